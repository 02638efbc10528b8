using System.IO.Hashing;

namespace FecStream.Files;

/// <summary>
/// The names of the files that FecStream creates for its own use, such as temporary files and journals. Each name is
/// derived from the file's purpose, so a run can find what a killed run left behind. These files are never included in
/// a parity set.
/// </summary>
internal static class InternalFileNames
{
    /// <summary>
    /// The name of the JSON file that holds a parity folder's state. Its presence marks a folder as a parity folder.
    /// </summary>
    public const string FolderNotes = "fecstream-folder.json";

    /// <summary>The name of the JSON file in a parity folder that keeps recent events for the status page.</summary>
    public const string FolderEvents = "fecstream-events.json";

    /// <summary>The folder for undo records inside a parity folder.</summary>
    public const string SharedUndoFolder = "undo";

    private const string Prefix = ".fecstream-";

    public static string Temporary(string purpose) => $"{Prefix}{Key(purpose)}.partial";

    public static string Journal(string setName) => $"{Prefix}{Key(setName)}.journal";

    /// <summary>
    /// The name under which a journal is set aside ("parked") when the file that it belongs to could not be written.
    /// </summary>
    public static string ParkedJournal(string setName, int entry) => $"{Prefix}{Key(setName)}{entry:x8}.journal";

    /// <summary>Whether a file name is a journal of the given set, including a parked journal.</summary>
    public static bool IsJournalOf(string name, string setName) =>
        IsTemporaryOrJournal(name) && !IsTemporary(name)
            && name.StartsWith(Prefix + Key(setName), StringComparison.Ordinal);

    /// <summary>The folder for the undo records of a set that has a parity file of its own.</summary>
    public static string UndoFolder(string setName) => Shortened(setName) + ".undo";

    /// <summary>Whether a file name is one of FecStream's temporary files or journals.</summary>
    public static bool IsTemporaryOrJournal(string name) =>
        name.Length - Prefix.Length is 24 or 32 && name.StartsWith(Prefix, StringComparison.Ordinal)
            && name[^8..] is ".partial" or ".journal";

    public static bool IsTemporary(string name) => IsTemporaryOrJournal(name) && name[^8..] == ".partial";

    /// <summary>Returns the first of NAME, NAME.2, NAME.3 and so on that does not exist in a folder.</summary>
    /// <param name="wanted">The preferred name, NAME.</param>
    /// <param name="folder">The folder.</param>
    /// <param name="reserved">Names that are reserved for other files. The result is added to this set.</param>
    public static string UnusedName(string wanted, string folder = "", HashSet<string>? reserved = null) =>
        Enumerable.Range(1, int.MaxValue)
            .Select(number => number == 1 ? wanted : $"{wanted}.{number}")
            .First(name => FileStat.Of(Path.Join(folder, name)) is null && reserved?.Add(name) != false);

    /// <summary>
    /// Shortens the last component of a path if necessary, so that a suffix and a number can be appended within the
    /// file system's limit on name length.
    /// </summary>
    public static string Shortened(string path)
    {
        const int LongestName = 255;
        int nameAt = path.LastIndexOf('/') + 1;
        while (NonUtf8Names.ToBytes(path[nameAt..]).Length > LongestName - 20 || char.IsHighSurrogate(path[^1]))
        {
            path = path[..^1];
        }

        return path;
    }

    private static string Key(string text) => $"{XxHash3.HashToUInt64(NonUtf8Names.ToBytes(text)):x16}";
}
