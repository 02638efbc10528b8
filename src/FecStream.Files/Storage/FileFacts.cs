using System.Runtime.InteropServices;
using FecStream.Analysis;

namespace FecStream.Files;

/// <summary>The values of the first three are part of the format.</summary>
internal enum EntryKind : byte
{
    File,
    Folder,
    Link,
    Special,
}

/// <summary>A time since 1970, to the nanosecond.</summary>
internal readonly record struct FileTime(long Seconds, int Nanoseconds)
{
    public static FileTime From(DateTime time)
    {
        long ticks = time.Ticks % TimeSpan.TicksPerSecond;
        return new((time.Ticks - ticks - DateTime.UnixEpoch.Ticks) / TimeSpan.TicksPerSecond, (int)ticks * 100);
    }

    public DateTime ToDateTime() => DateTime.UnixEpoch.AddTicks((Seconds * TimeSpan.TicksPerSecond) + (Nanoseconds / 100));

    /// <summary>
    /// Whether this is a recorded time, or that time cut short by a coarser file system or copying tool. Any other may be
    /// an edit's.
    /// </summary>
    public bool StandsFor(FileTime recorded)
    {
        int step = Nanoseconds == 0 ? 1_000_000_000
            : Nanoseconds % 10_000_000 == 0 ? 10_000_000
            : Nanoseconds % 1_000_000 == 0 ? 1_000_000
            : 1;

        // A time that has been through a floating-point number is off by less than a microsecond, either way.
        return Seconds == recorded.Seconds
            && (Nanoseconds == recorded.Nanoseconds / step * step || Math.Abs(Nanoseconds - recorded.Nanoseconds) < 1000);
    }
}

/// <summary>What the file system says of a name. A link is not followed.</summary>
/// <param name="Kind">What it is.</param>
/// <param name="Size">The bytes in a file, and 0 for anything else.</param>
/// <param name="Modified">Its modification time.</param>
/// <param name="Mode">Its Unix permissions.</param>
/// <param name="Stamp">Differs after any change, even one that puts the modification time back.</param>
internal readonly record struct FileFacts(EntryKind Kind, long Size, FileTime Modified, int Mode, int Stamp)
{
    /// <summary>Whether it is a file with other names too. Only Linux tells.</summary>
    public bool IsLinked { get; init; }

    /// <summary>What those names share.</summary>
    public ulong Identity { get; init; }

    /// <summary>
    /// A number that it keeps through renames and restarts, and that no file made later has; 0 where the system has none.
    /// </summary>
    public ulong Birthmark { get; init; }

    /// <summary>Null if nothing has that name.</summary>
    /// <exception cref="IOException">There is no telling.</exception>
    public static FileFacts? Of(string path) => OperatingSystem.IsLinux() ? OnLinux(path) : Elsewhere(path);

    private static FileFacts? OnLinux(string path)
    {
        const uint Wanted = Libc.BasicStatus | Libc.BirthTime;
        if (Libc.Status(Libc.CurrentDirectory, path, Libc.DoNotFollow, Wanted, out Libc.FileStatus status) != 0)
        {
            return Marshal.GetLastPInvokeError() is Libc.NoSuchFile or Libc.NotAFolder ? null : throw Libc.LastError();
        }

        EntryKind kind = status.Type switch
        {
            Libc.NodeType.File => EntryKind.File,
            Libc.NodeType.Folder => EntryKind.Folder,
            Libc.NodeType.Link => EntryKind.Link,
            _ => EntryKind.Special,
        };
        return new FileFacts(
            kind, kind == EntryKind.File ? status.Size : 0, new FileTime(status.ModifiedSeconds, status.ModifiedNanoseconds),
            status.Mode & 0xFFF, HashCode.Combine(status.Inode, status.ChangedSeconds, status.ChangedNanoseconds))
        {
            IsLinked = kind == EntryKind.File && status.Links > 1,
            Identity = SplitMix.Mix(status.Device) + status.Inode,
            Birthmark = kind == EntryKind.File && (status.Known & Libc.BirthTime) != 0 && status.BornSeconds != 0
                ? SplitMix.Mix(
                    SplitMix.Mix(status.Inode) + (ulong)((status.BornSeconds * 1_000_000_000) + status.BornNanoseconds))
                : 0,
        };
    }

    private static FileFacts? Elsewhere(string path)
    {
        FileInfo file = new(path);
        if ((int)file.Attributes == -1)
        {
            return null;
        }

        EntryKind kind = file.LinkTarget is not null ? EntryKind.Link
            : file.Attributes.HasFlag(FileAttributes.Directory) ? EntryKind.Folder
            : EntryKind.File;
        int mode = !OperatingSystem.IsWindows() ? (int)file.UnixFileMode
            : kind == EntryKind.Folder ? 0b111_101_101
            : file.IsReadOnly ? 0b100_100_100
            : 0b110_100_100;
        return new FileFacts(kind, kind == EntryKind.File ? file.Length : 0, FileTime.From(file.LastWriteTimeUtc), mode, 0);
    }
}
