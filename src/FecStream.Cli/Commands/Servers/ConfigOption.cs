using System.CommandLine;

namespace FecStream.Cli;

/// <summary>The option --config, with which `serve` and `status` find and read the settings file.</summary>
internal static class ConfigOption
{
    public static Option<string> Option { get; } = SharedOptions.FileName(
        "--config", "FILE",
        $"The settings. Default: {SettingsFile.DefaultName} in the current folder, beside the program, or in "
            + "/etc/fecstream.");

    public static string PathIn(CommandContext context)
    {
        string[] system = OperatingSystem.IsWindows() ? [] : ["/etc/fecstream"];
        string[] folders = [Environment.CurrentDirectory, AppContext.BaseDirectory, .. system];
        return context.Get(Option)
            ?? folders.Select(folder => Path.Join(folder, SettingsFile.DefaultName)).FirstOrDefault(File.Exists)
            ?? throw new UsageException(
                $"there is no {SettingsFile.DefaultName} here. Name the settings with --config.");
    }

    /// <summary>Reads the file, and lets <paramref name="interpret"/> take what it needs from the root.</summary>
    /// <exception cref="UsageException">The file cannot be read, or a setting is wrong.</exception>
    public static T Read<T>(CommandContext context, string path, Func<SettingsSection, T> interpret)
    {
        try
        {
            using Input file = context.OpenAuxiliaryInput(path, Option, isStdinInUse: false);
            string folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
            return interpret(SettingsFile.Read(file.Stream, folder, Environment.GetEnvironmentVariables()));
        }
        catch (Exception fault) when (fault is SettingsException or IOException)
        {
            throw new UsageException(fault is SettingsException ? $"'{path}': {fault.Message}" : fault.Message);
        }
    }
}
