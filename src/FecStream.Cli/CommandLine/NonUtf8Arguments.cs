namespace FecStream.Cli;

/// <summary>Recovers the bytes of arguments that are not UTF-8, which .NET has replaced with U+FFFD.</summary>
internal static class NonUtf8Arguments
{
    public static string[] Recover(string[] arguments)
    {
        if (!OperatingSystem.IsLinux() || !Array.Exists(arguments, argument => argument.Contains('\uFFFD')))
        {
            return arguments;
        }

        // /proc/self/cmdline starts with the program, and perhaps the dotnet host, before the arguments. Each entry
        // ends with a zero byte.
        string[] line = [];
        FileErrors.Try(() => line = NonUtf8Names.FromBytes(File.ReadAllBytes("/proc/self/cmdline")).Split('\0')[..^1]);
        return line.Length > arguments.Length ? line[^arguments.Length..] : arguments;
    }
}
