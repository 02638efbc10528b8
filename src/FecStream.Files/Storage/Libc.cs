using System.Runtime.InteropServices;
using System.Runtime.InteropServices.Marshalling;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>The few Unix calls that .NET does not offer.</summary>
internal static unsafe partial class Libc
{
    public const int NoSuchFile = 2;
    public const int Interrupted = 4;
    public const int NotAFolder = 20;
    public const int CurrentDirectory = -100;
    public const int DoNotFollow = 0x100;
    public const int EmptyPath = 0x1000;
    public const uint BasicStatus = 0x7FF;
    public const uint BirthTime = 0x800;
    public const ulong MountRoot = 0x2000;
    public const int MaxPath = 4096;
    public const int ReadAndWrite = 2;
    public const int CloseOnExec = 0x80000;
    public const short CanRead = 1;
    public const short CanWrite = 4;

    private const int NotPermitted = 1;

    public static int WouldBlock => OperatingSystem.IsLinux() ? 11 : 35;

    [LibraryImport("libc", EntryPoint = "read", SetLastError = true)]
    public static partial nint Read(int descriptor, Span<byte> buffer, nint count);

    [LibraryImport("libc", EntryPoint = "write", SetLastError = true)]
    public static partial nint Write(int descriptor, ReadOnlySpan<byte> buffer, nint count);

    [LibraryImport("libc", EntryPoint = "poll")]
    public static partial int Poll(ref PollRequest request, nuint count, int timeout);

    [LibraryImport("libc", EntryPoint = "fcntl")]
    public static partial int Control(int descriptor, int command, int argument);

    [LibraryImport("libc", EntryPoint = "fchown")]
    public static partial int SetOwner(SafeFileHandle file, uint user, uint group);

    /// <summary>
    /// Linux only. Calls statx, whose result has the same layout on every processor, unlike that of stat.
    /// </summary>
    [LibraryImport("libc", EntryPoint = "statx", SetLastError = true)]
    public static partial int Status(
        int directory, [MarshalUsing(typeof(NonUtf8Names.Marshaller))] string path, int flags, uint mask,
        out FileStatus status);

    /// <summary>
    /// Resolves every symlink in a path. Returns null if the target does not exist, and always on Windows.
    /// </summary>
    /// <remarks>
    /// .NET resolves ".." in a symlink's target textually, which is wrong inside a folder that is itself a symlink.
    /// </remarks>
    public static string? RealPath(string path)
    {
        byte* buffer = stackalloc byte[MaxPath];
        return OperatingSystem.IsWindows() || RealPath(path, buffer) is null
            ? null
            : NonUtf8Names.FromBytes(MemoryMarshal.CreateReadOnlySpanFromNullTerminated(buffer));
    }

    public static IOException LastError() => new(Marshal.GetLastPInvokeErrorMessage(), Marshal.GetLastPInvokeError());

    /// <summary>
    /// Linux only. Opens a file with O_NOFOLLOW and O_NONBLOCK, so it fails on a symlink and does not block on a pipe.
    /// </summary>
    public static SafeFileHandle OpenPlainFile(string path, bool write)
    {
        const int DoNotWait = 0x800;
        int noLink =
            RuntimeInformation.ProcessArchitecture is Architecture.Arm or Architecture.Arm64 or Architecture.Ppc64le
                ? 0x8000
                : 0x20000;
        return OpenHandle(path, (write ? ReadAndWrite : 0) | DoNotWait | CloseOnExec | noLink);
    }

    public static SafeFileHandle OpenHandle(string path, int flags, int mode = 0)
    {
        using DiskCalls.Scope call = DiskCalls.Enter();
        return Open(path, flags, mode) is >= 0 and int descriptor
            ? new SafeFileHandle(descriptor, ownsHandle: true)
            : throw LastError();
    }

    /// <summary>
    /// Linux only. Reopens a file with O_DIRECT. Returns null if the file system does not allow direct reads.
    /// </summary>
    public static SafeFileHandle? ReopenDirect(SafeFileHandle file)
    {
        int direct = RuntimeInformation.ProcessArchitecture switch
        {
            Architecture.Arm or Architecture.Arm64 => 0x10000,
            Architecture.Ppc64le => 0x20000,
            _ => 0x4000,
        };
        int descriptor = Open($"/proc/self/fd/{file.DangerousGetHandle()}", direct | CloseOnExec);
        return descriptor >= 0 ? new SafeFileHandle(descriptor, ownsHandle: true) : null;
    }

    /// <summary>Linux only. Returns the size of a block device, which statx does not report.</summary>
    public static long DeviceSize(string path)
    {
        const int FromTheEnd = 2;
        using SafeFileHandle device = OpenPlainFile(path, write: false);
        return Seek(device, 0, FromTheEnd) is >= 0 and nint size ? size : throw LastError();
    }

    /// <summary>
    /// Linux only. Returns the statfs magic number of the file system that holds a path, or 0 on failure.
    /// </summary>
    public static uint FileSystemType(string path)
    {
        Span<uint> status = stackalloc uint[64];
        return FileSystemStatus(path, status) == 0 ? status[0] : 0;
    }

    /// <summary>Linux only. Whether a path and an open handle refer to the same file.</summary>
    public static bool IsNameOf(string path, SafeFileHandle file) =>
        Status(CurrentDirectory, path, 0, BasicStatus, out FileStatus named) == 0
        && Status((int)file.DangerousGetHandle(), "", EmptyPath, BasicStatus, out FileStatus open) == 0
        && (named.Device, named.Inode) == (open.Device, open.Inode);

    /// <summary>
    /// Linux only. Sets a modification time, without following a symlink. Does nothing if the caller is not permitted
    /// to, as when another user owns the file.
    /// </summary>
    public static void SetModified(string path, long seconds, int nanoseconds)
    {
        const int LeaveAsItIs = (1 << 30) - 2;
        if (SetTimes(CurrentDirectory, path, [0, LeaveAsItIs, (nint)seconds, nanoseconds], DoNotFollow) != 0
            && Marshal.GetLastPInvokeError() != NotPermitted)
        {
            throw LastError();
        }
    }

    /// <summary>
    /// Linux only. Copies the owner and group from one path to another, if permitted. Symlinks are not followed.
    /// </summary>
    public static void CopyOwner(string from, string to)
    {
        if (Status(CurrentDirectory, from, DoNotFollow, BasicStatus, out FileStatus status) == 0)
        {
            _ = SetOwnerOfName(to, status.User, status.Group);
        }
    }

    /// <summary>Linux only. Returns the user and group that own an open file; null if statx fails.</summary>
    public static (uint User, uint Group)? OwnerOf(SafeFileHandle file) =>
        Status((int)file.DangerousGetHandle(), "", EmptyPath, BasicStatus, out FileStatus status) == 0
            ? (status.User, status.Group)
            : null;

    /// <summary>Flushes a file to disk, and waits until that is done.</summary>
    /// <remarks>This replaces .NET's flush, which ignores a failed fsync on Unix.</remarks>
    /// <exception cref="IOException">The flush failed, so the data may not be on the disk.</exception>
    public static void Flush(SafeFileHandle file)
    {
        const int FullSync = 51;
        using DiskCalls.Scope call = DiskCalls.Enter(isFlush: true);
        if (OperatingSystem.IsWindows())
        {
            RandomAccess.FlushToDisk(file);
        }
        else if (!OperatingSystem.IsMacOS() || Control((int)file.DangerousGetHandle(), FullSync, 0) != 0)
        {
            ThrowUnlessFlushed(() => Sync(file));
        }
    }

    /// <summary>On Linux, starts writing a range of a file to the disk, and does not wait. It is only a hint.</summary>
    public static void StartWriteBack(SafeFileHandle file, long offset, long length)
    {
        const uint StartWriting = 2;
        if (OperatingSystem.IsLinux() && Environment.Is64BitProcess)
        {
            using DiskCalls.Scope call = DiskCalls.Enter(isFlush: true);
            _ = SyncRange(file, offset, length, StartWriting);
        }
    }

    /// <summary>On Linux, starts reading a range of a file into the page cache. It is only a hint.</summary>
    public static void StartReading(SafeFileHandle file, long offset, long length)
    {
        // Linux shortens each hint to the device's read-ahead, which is at least this by default.
        const int Step = 128 * 1024, WillNeed = 3;
        if (OperatingSystem.IsLinux() && Environment.Is64BitProcess)
        {
            using DiskCalls.Scope call = DiskCalls.Enter();
            for (long done = 0; done < length; done += Step)
            {
                _ = Advise(file, offset + done, Math.Min(Step, length - done), WillNeed);
            }
        }
    }

    /// <summary>
    /// On Linux, allocates the blocks of a file, so that they are contiguous in whatever order they are written. It is
    /// only a hint.
    /// </summary>
    public static void Preallocate(SafeFileHandle file, long length)
    {
        if (OperatingSystem.IsLinux() && Environment.Is64BitProcess && length > 0)
        {
            using DiskCalls.Scope call = DiskCalls.Enter(isFlush: true);
            _ = Allocate(file, mode: 0, offset: 0, length);
        }
    }

    /// <summary>
    /// Flushes a folder, which is needed for a new file name to survive a power cut. Does nothing on Windows, or if the
    /// folder cannot be opened.
    /// </summary>
    public static void FlushFolder(string path, bool wholeFileSystem = false)
    {
        using DiskCalls.Scope call = DiskCalls.Enter(isFlush: true);
        if (!OperatingSystem.IsWindows() && Open(path, 0) is >= 0 and int descriptor)
        {
            using SafeFileHandle folder = new(descriptor, ownsHandle: true);
            ThrowUnlessFlushed(() =>
                wholeFileSystem && OperatingSystem.IsLinux() ? SyncFileSystem(folder) : Sync(folder));
        }
    }

    // Retries an interrupted flush. EINVAL, EROFS and ENOTSUP mean that the file does not support flushing, and are
    // ignored.
    private static void ThrowUnlessFlushed(Func<int> flush)
    {
        const int Invalid = 22, ReadOnly = 30;
        int unsupported = OperatingSystem.IsLinux() ? 95 : 45, error;
        do
        {
            error = flush() == 0 ? 0 : Marshal.GetLastPInvokeError();
        }
        while (error == Interrupted);
        if (error is not (0 or Invalid or ReadOnly) && error != unsupported)
        {
            throw LastError();
        }
    }

    [LibraryImport("libc", EntryPoint = "open", SetLastError = true)]
    private static partial int Open(
        [MarshalUsing(typeof(NonUtf8Names.Marshaller))] string path, int flags, int mode = 0);

    [LibraryImport("libc", EntryPoint = "lchown")]
    private static partial int SetOwnerOfName(
        [MarshalUsing(typeof(NonUtf8Names.Marshaller))] string path, uint user, uint group);

    [LibraryImport("libc", EntryPoint = "fsync", SetLastError = true)]
    private static partial int Sync(SafeFileHandle file);

    [LibraryImport("libc", EntryPoint = "sync_file_range")]
    private static partial int SyncRange(SafeFileHandle file, long offset, long length, uint flags);

    [LibraryImport("libc", EntryPoint = "posix_fadvise")]
    private static partial int Advise(SafeFileHandle file, long offset, long length, int advice);

    [LibraryImport("libc", EntryPoint = "fallocate")]
    private static partial int Allocate(SafeFileHandle file, int mode, long offset, long length);

    [LibraryImport("libc", EntryPoint = "syncfs", SetLastError = true)]
    private static partial int SyncFileSystem(SafeFileHandle file);

    [LibraryImport("libc", EntryPoint = "utimensat", SetLastError = true)]
    private static partial int SetTimes(
        int directory, [MarshalUsing(typeof(NonUtf8Names.Marshaller))] string path,
        ReadOnlySpan<nint> times, int flags);

    [LibraryImport("libc", EntryPoint = "realpath")]
    private static partial byte* RealPath([MarshalUsing(typeof(NonUtf8Names.Marshaller))] string path, byte* buffer);

    [LibraryImport("libc", EntryPoint = "statfs")]
    private static partial int FileSystemStatus(
        [MarshalUsing(typeof(NonUtf8Names.Marshaller))] string path, Span<uint> status);

    [LibraryImport("libc", EntryPoint = "lseek", SetLastError = true)]
    private static partial nint Seek(SafeFileHandle file, nint offset, int origin);

    /// <summary>The file type bits of st_mode (S_IFMT), shifted down by 12.</summary>
    public enum NodeType
    {
        Folder = 4,
        Disk = 6,
        File = 8,
        Link = 10,
    }

    /// <summary>The C library's struct pollfd.</summary>
    public record struct PollRequest(int Descriptor, short Events, short Results);

    /// <summary>The fields of Linux's struct statx that FecStream uses.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 256)]
    public struct FileStatus
    {
        [FieldOffset(0)]
        public uint Mask;

        [FieldOffset(8)]
        public ulong Attributes;

        [FieldOffset(16)]
        public uint Links;

        [FieldOffset(20)]
        public uint User;

        [FieldOffset(24)]
        public uint Group;

        [FieldOffset(28)]
        public ushort Mode;

        [FieldOffset(32)]
        public ulong Inode;

        [FieldOffset(40)]
        public long Size;

        [FieldOffset(80)]
        public long BirthSeconds;

        [FieldOffset(88)]
        public int BirthNanoseconds;

        [FieldOffset(96)]
        public long ChangedSeconds;

        [FieldOffset(104)]
        public int ChangedNanoseconds;

        [FieldOffset(112)]
        public long ModifiedSeconds;

        [FieldOffset(120)]
        public int ModifiedNanoseconds;

        [FieldOffset(136)]
        public ulong Device;

        [FieldOffset(136)]
        public uint DeviceMajor;

        [FieldOffset(140)]
        public uint DeviceMinor;

        public readonly NodeType Type => (NodeType)(Mode >> 12);
    }
}
