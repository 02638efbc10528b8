using System.Globalization;

namespace FecStream.Files;

/// <summary>The kernel's counts of all programs' requests to a block device. Reading them does not wake it.</summary>
/// <param name="Device">The device's major and minor numbers, such as "8:1".</param>
/// <param name="Waiting">The requests that the device has been given, and has not completed.</param>
/// <param name="Completed">The requests that it has completed.</param>
internal sealed record BlockDeviceActivity(string Device, long Waiting, long Completed)
{
    /// <summary>
    /// Returns the counts for the device that holds a path. Null on systems other than Linux, and for a file system
    /// that names no single device, such as Btrfs, ZFS or a network share.
    /// </summary>
    public static BlockDeviceActivity? Of(string path)
    {
        if (!OperatingSystem.IsLinux()
            || Libc.Status(Libc.CurrentDirectory, path, 0, Libc.BasicStatus, out Libc.FileStatus status) != 0)
        {
            return null;
        }

        string device = $"{status.DeviceMajor}:{status.DeviceMinor}", file = $"/sys/dev/block/{device}/stat";
        string counts = "";
        FileErrors.Try(() => counts = File.Exists(file) ? File.ReadAllText(file) : "");
        return Parse(device, counts);
    }

    /// <summary>Parses a device's "stat" file in sysfs. Returns null if it has too few numbers.</summary>
    public static BlockDeviceActivity? Parse(string device, string counts)
    {
        // Older kernels do not have the columns for discards and flushes.
        const int Reads = 0, Writes = 4, InFlight = 8, Discards = 11, Flushes = 15;
        long[] columns = [.. counts.Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Select(text => long.TryParse(text, CultureInfo.InvariantCulture, out long number) ? number : 0)];
        long completed = new[] { Reads, Writes, Discards, Flushes }.Sum(columns.ElementAtOrDefault);
        return columns.Length > InFlight ? new BlockDeviceActivity(device, columns[InFlight], completed) : null;
    }
}
