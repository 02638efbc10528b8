using static FecStream.Files.ShellCommandText;

namespace FecStream.Service;

/// <summary>The command lines that the log, the events and the status page suggest for a protected folder.</summary>
internal static class FolderCommands
{
    /// <summary>A command on a whole parity folder, or on one set in it.</summary>
    public static string On(string verb, string target, string root) =>
        $"fecstream {verb} {Quoted(target)} --base {Quoted(root)}";

    public static string OnFile(string verb, string target, string root, string path) =>
        $"{On(verb, target, root)} {ForEach("--only", [path])}";

    /// <summary>Restores the content that a file had before the change for which a set is held.</summary>
    public static string RestoreHeld(string heldSet, string root, HeldFile file) =>
        OnFile("repair", heldSet, root, file.RecordedPath)
        + (file.Cause == DifferenceCause.WriteThatKeptItsTime ? "" : " --restore-modified");

    /// <summary>Writes all that a held set can restore to another folder, and changes no protected file.</summary>
    public static string RescueHeld(string heldSet, string root) =>
        $"{On("repair", heldSet, root)} --restore-modified --to rescued";
}
