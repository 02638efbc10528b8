using System.Globalization;

namespace FecStream.Files;

/// <summary>The rights of root that Linux can also give to a process of another user.</summary>
internal static class Capabilities
{
    private const ulong Chown = 1 << 0;
    private const ulong DacOverride = 1 << 1;
    private const ulong Fowner = 1 << 3;

    /// <summary>Linux only. Whether this process can give a file to another user, and still work on it.</summary>
    public static bool CanGiveFilesAway { get; } = Environment.IsPrivilegedProcess || AllowGivingFilesAway(OwnStatus());

    /// <summary>
    /// Whether the lines of /proc/PID/status show the capabilities for that. CAP_CHOWN alone is not enough: the process
    /// could then no longer open the file, or set its time and permissions.
    /// </summary>
    public static bool AllowGivingFilesAway(IEnumerable<string> status)
    {
        const string Effective = "CapEff:";
        const ulong Needed = Chown | DacOverride | Fowner;
        string? bits = status.FirstOrDefault(line => line.StartsWith(Effective, StringComparison.Ordinal));
        return ulong.TryParse(bits?[Effective.Length..], NumberStyles.HexNumber, null, out ulong held)
            && (held & Needed) == Needed;
    }

    private static string[] OwnStatus()
    {
        string[] lines = [];
        FileErrors.Try(() => lines = File.ReadAllLines("/proc/self/status"));
        return lines;
    }
}
