using System.IO.Hashing;
using System.Runtime.InteropServices;
using FecStream.Analysis;

namespace FecStream.Files;

/// <summary>
/// The kind of a file system item: regular file, folder, symlink, or special (device, pipe or socket). The numeric
/// values of the first three are stored in parity files, and must not change.
/// </summary>
internal enum EntryKind : byte
{
    File,
    Folder,
    Link,
    Special,
}

/// <summary>A file timestamp, as seconds and nanoseconds since 1970 (UTC).</summary>
internal readonly record struct FileTime(long Seconds, int Nanoseconds)
{
    public const long NanosecondsPerSecond = 1_000_000_000;

    private const long MaxSeconds = (long.MaxValue / NanosecondsPerSecond) - 1;

    public static FileTime Now => From(DateTime.UtcNow);

    public static FileTime From(DateTime time)
    {
        long ticks = time.Ticks % TimeSpan.TicksPerSecond;
        return new((time.Ticks - ticks - DateTime.UnixEpoch.Ticks) / TimeSpan.TicksPerSecond, (int)ticks * 100);
    }

    /// <summary>Nanoseconds since 1970, clamped to the range of a long.</summary>
    public long TotalNanoseconds => (Math.Clamp(Seconds, -MaxSeconds, MaxSeconds) * NanosecondsPerSecond) + Nanoseconds;

    public static FileTime FromNanoseconds(long total)
    {
        (long seconds, long rest) = Math.DivRem(total, NanosecondsPerSecond);
        return rest < 0 ? new(seconds - 1, (int)(rest + NanosecondsPerSecond)) : new(seconds, (int)rest);
    }

    public DateTime ToDateTime() =>
        DateTime.UnixEpoch.AddTicks((Seconds * TimeSpan.TicksPerSecond) + (Nanoseconds / 100));

    /// <summary>
    /// Whether this time equals a recorded time, allowing for truncation by a file system or copying tool with coarser
    /// timestamps. Any other difference may mean that the file was edited.
    /// </summary>
    public bool MatchesRecorded(FileTime recorded)
    {
        int step = Nanoseconds switch
        {
            0 => 1_000_000_000,
            _ when Nanoseconds % 10_000_000 == 0 => 10_000_000,
            _ when Nanoseconds % 1_000_000 == 0 => 1_000_000,
            _ => 1,
        };

        // A tool that stores times as floating-point numbers changes them by less than a microsecond, in either
        // direction.
        return Seconds == recorded.Seconds
            && (Nanoseconds == recorded.Nanoseconds / step * step
                || Math.Abs(Nanoseconds - recorded.Nanoseconds) < 1000);
    }
}

/// <summary>The metadata of a file, folder, symlink or device, as the Unix call stat reports it.</summary>
/// <param name="Kind">The kind of item.</param>
/// <param name="Size">The length of a regular file in bytes; 0 for anything else.</param>
/// <param name="Modified">The modification time (mtime).</param>
/// <param name="Mode">The Unix permission bits.</param>
/// <param name="Changed">
/// The change time (ctime) in nanoseconds since 1970; 0 if unknown. Every write through the file system updates the
/// change time, and no program can set it back.
/// </param>
internal readonly record struct FileStat(EntryKind Kind, long Size, FileTime Modified, int Mode, long Changed)
{
    private const uint StatxFields = Libc.BasicStatus | Libc.BirthTime;

    /// <summary>
    /// Whether this is a file with more than one hard link. Always false on systems other than Linux.
    /// </summary>
    public bool HasHardLinks { get; init; }

    /// <summary>
    /// A hash of the device and inode numbers, which is equal for all hard links to one file. On systems other than
    /// Linux it is 0, except that <see cref="OfTarget"/> gives a hash of the resolved path.
    /// </summary>
    public ulong Identity { get; init; }

    /// <summary>
    /// A hash of a file's inode number and creation time. It stays the same across renames and reboots, and differs for
    /// a later file that reuses the inode. It is 0 if the system records no creation time.
    /// </summary>
    public ulong StableFileId { get; init; }

    /// <summary>A hash of the device number, which is equal for all files of one mounted file system.</summary>
    public uint Device { get; init; }

    /// <summary>A file's creation time in nanoseconds since 1970; 0 if the system records none.</summary>
    public long Created { get; init; }

    /// <summary>Whether a file system is mounted on this folder. Always false on systems other than Linux.</summary>
    public bool IsMountPoint { get; init; }

    /// <summary>Whether this is a block device, such as a disk, a partition or an optical drive.</summary>
    public bool IsBlockDevice { get; init; }

    /// <summary>Whether this is a regular file or a folder, and not a symlink, device, pipe or socket.</summary>
    public bool IsFileOrFolder => Kind is EntryKind.File or EntryKind.Folder;

    /// <summary>
    /// Whether writing to this item could destroy stored data. True for a file, folder or block device; false for a
    /// pipe, socket or terminal.
    /// </summary>
    public bool StoresData => IsFileOrFolder || IsBlockDevice;

    /// <summary>
    /// A hook that lets tests simulate bit rot without root, by hiding the change time of their own writes. It receives
    /// a file's <see cref="Identity"/> and real change time, and returns the change time to report.
    /// </summary>
    public static Func<ulong, long, long>? ChangeTimeOverride { get; set; }

    /// <summary>
    /// Reads the metadata of a path without following a final symlink. Null if the path does not exist.
    /// </summary>
    /// <exception cref="IOException">The metadata cannot be read, so it is unknown whether the path exists.</exception>
    public static FileStat? Of(string path)
    {
        using DiskCalls.Scope call = DiskCalls.Enter();
        return OperatingSystem.IsLinux() ? OnLinux(path) : OnOtherSystems(path);
    }

    /// <summary>Reads the metadata of what a path leads to, following symlinks. Null if nothing is there.</summary>
    /// <remarks>On systems other than Linux, the result has only the kind and the identity.</remarks>
    public static FileStat? OfTarget(string path) => TryStatx(Libc.CurrentDirectory, path, 0) ?? InferFromPath(path);

    /// <summary>
    /// Reads the metadata of an open file descriptor. Null on failure, and on systems other than Linux.
    /// </summary>
    public static FileStat? OfDescriptor(int descriptor) => TryStatx(descriptor, "", Libc.EmptyPath);

    /// <summary>
    /// Whether both describe the same stored file or block device, under whatever names. Always false for a pipe,
    /// socket or terminal, and when the identity is unknown.
    /// </summary>
    public bool IsSameFileAs(FileStat? other) => StoresData && Identity != 0 && Identity == other?.Identity;

    private static FileStat? OnLinux(string path)
    {
        if (Libc.Status(Libc.CurrentDirectory, path, Libc.DoNotFollow, StatxFields, out Libc.FileStatus status) != 0)
        {
            return Marshal.GetLastPInvokeError() is Libc.NoSuchFile or Libc.NotAFolder ? null : throw Libc.LastError();
        }

        return FromStatx(status);
    }

    private static FileStat? TryStatx(int directory, string path, int flags) =>
        OperatingSystem.IsLinux() && Libc.Status(directory, path, flags, StatxFields, out Libc.FileStatus status) == 0
            ? FromStatx(status)
            : null;

    // Without statx, a device is recognised by its path, and a file is identified by its path with symlinks followed.
    private static FileStat? InferFromPath(string path)
    {
        string full = Path.GetFullPath(path);
        bool isCharacterDevice = full is "/dev/null" or "/dev/stdout" or "/dev/stderr"
            || full.Equals(@"\\.\NUL", StringComparison.OrdinalIgnoreCase);
        if (isCharacterDevice)
        {
            return new FileStat { Kind = EntryKind.Special };
        }

        bool isDisk =
            full.StartsWith("/dev/", StringComparison.Ordinal) || full.StartsWith(@"\\.\", StringComparison.Ordinal);
        string target = FileSystem.FollowSymlinks(full);
        bool exists = File.Exists(target) || (isDisk && OperatingSystem.IsWindows());
        return !exists ? null : new FileStat
        {
            Kind = isDisk ? EntryKind.Special : EntryKind.File,
            IsBlockDevice = isDisk,
            Identity = XxHash3.HashToUInt64(MemoryMarshal.AsBytes(target.ToUpperInvariant().AsSpan())),
        };
    }

    private static FileStat FromStatx(in Libc.FileStatus status)
    {
        EntryKind kind = status.Type switch
        {
            Libc.NodeType.File => EntryKind.File,
            Libc.NodeType.Folder => EntryKind.Folder,
            Libc.NodeType.Link => EntryKind.Link,
            _ => EntryKind.Special,
        };
        ulong identity = SplitMix.Mix(status.Device) + status.Inode;
        long changed = new FileTime(status.ChangedSeconds, status.ChangedNanoseconds).TotalNanoseconds;
        bool hasBirthTime = kind == EntryKind.File && (status.Mask & Libc.BirthTime) != 0 && status.BirthSeconds != 0;
        long created = hasBirthTime ? new FileTime(status.BirthSeconds, status.BirthNanoseconds).TotalNanoseconds : 0;
        return new FileStat(
            kind, kind == EntryKind.File ? status.Size : 0,
            new FileTime(status.ModifiedSeconds, status.ModifiedNanoseconds),
            status.Mode & 0xFFF, ChangeTimeOverride?.Invoke(identity, changed) ?? changed)
        {
            HasHardLinks = kind == EntryKind.File && status.Links > 1,
            IsMountPoint = kind == EntryKind.Folder && (status.Attributes & Libc.MountRoot) != 0,
            IsBlockDevice = status.Type == Libc.NodeType.Disk,
            Identity = identity,
            Created = created,
            Device = (uint)SplitMix.Mix(status.Device),
            StableFileId = hasBirthTime ? SplitMix.Mix(SplitMix.Mix(status.Inode) + (ulong)created) : 0,
        };
    }

    private static FileStat? OnOtherSystems(string path)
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
        return new FileStat(
            kind, kind == EntryKind.File ? file.Length : 0, FileTime.From(file.LastWriteTimeUtc), mode, 0);
    }
}
