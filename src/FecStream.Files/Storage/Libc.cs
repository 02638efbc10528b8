using System.Runtime.InteropServices;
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

    /// <summary>Linux only. Unlike stat, it has one layout on every processor.</summary>
    [LibraryImport("libc", EntryPoint = "statx", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Status(int directory, string path, int flags, uint mask, out FileStatus status);

    /// <summary>The path with every link followed; null if it leads nowhere, and on Windows.</summary>
    /// <remarks>
    /// .NET's own way takes ".." in a link's target as text, which goes wrong under a folder that is itself a link.
    /// </remarks>
    public static string? RealPath(string path)
    {
        byte* buffer = stackalloc byte[4096];
        return OperatingSystem.IsWindows() ? null : Marshal.PtrToStringUTF8(RealPath(path, buffer));
    }

    public static IOException LastError() => new(Marshal.GetLastPInvokeErrorMessage(), Marshal.GetLastPInvokeError());

    /// <summary>Linux only. It fails on a link, and does not wait on a pipe.</summary>
    public static SafeFileHandle OpenPlainFile(string path, bool write)
    {
        const int ReadAndWrite = 2, DoNotWait = 0x800, CloseOnExec = 0x80000;
        int noLink = RuntimeInformation.ProcessArchitecture is Architecture.Arm or Architecture.Arm64 or Architecture.Ppc64le
            ? 0x8000
            : 0x20000;
        int descriptor = Open(path, (write ? ReadAndWrite : 0) | DoNotWait | CloseOnExec | noLink);
        return descriptor >= 0 ? new SafeFileHandle(descriptor, ownsHandle: true) : throw LastError();
    }

    /// <summary>Linux only. Whether a path leads to an open file.</summary>
    public static bool IsNameOf(string path, SafeFileHandle file) =>
        Status(CurrentDirectory, path, 0, BasicStatus, out FileStatus named) == 0
        && Status((int)file.DangerousGetHandle(), "", EmptyPath, BasicStatus, out FileStatus open) == 0
        && (named.Device, named.Inode) == (open.Device, open.Inode);

    /// <summary>Linux only. A link is not followed. Only its owner may set a file's time; for others this does nothing.</summary>
    public static void SetModified(string path, long seconds, int nanoseconds)
    {
        const int LeaveAsItIs = (1 << 30) - 2;
        if (SetTimes(CurrentDirectory, path, [0, LeaveAsItIs, (nint)seconds, nanoseconds], DoNotFollow) != 0
            && Marshal.GetLastPInvokeError() != NotPermitted)
        {
            throw LastError();
        }
    }

    /// <summary>Linux only. Gives a name the owner and group of another, if that is allowed. Links are not followed.</summary>
    public static void CopyOwner(string from, string to)
    {
        if (Status(CurrentDirectory, from, DoNotFollow, BasicStatus, out FileStatus status) == 0)
        {
            _ = SetOwnerOfName(to, status.User, status.Group);
        }
    }

    /// <summary>Returns once a file is on its disk.</summary>
    /// <remarks>.NET's own call returns as if all were well when fsync fails on Unix.</remarks>
    /// <exception cref="IOException">It may not be.</exception>
    public static void Flush(SafeFileHandle file)
    {
        const int FullSync = 51;
        if (OperatingSystem.IsWindows())
        {
            RandomAccess.FlushToDisk(file);
        }
        else if (!OperatingSystem.IsMacOS() || Control((int)file.DangerousGetHandle(), FullSync, 0) != 0)
        {
            ThrowUnlessFlushed(() => Sync(file));
        }
    }

    /// <summary>A new name survives a power cut only once its folder is flushed too. Not every system can do that.</summary>
    public static void FlushFolder(string path, bool wholeFileSystem = false)
    {
        if (!OperatingSystem.IsWindows() && Open(path, 0) is >= 0 and int descriptor)
        {
            using SafeFileHandle folder = new(descriptor, ownsHandle: true);
            ThrowUnlessFlushed(() => wholeFileSystem && OperatingSystem.IsLinux() ? SyncFileSystem(folder) : Sync(folder));
        }
    }

    /// <summary>Makes the next read of a range come from the disk, where the system allows that. Length 0 is all.</summary>
    public static void DropFromCache(SafeFileHandle file, long offset, long length)
    {
        const int NotNeeded = 4;
        _ = OperatingSystem.IsLinux() && Environment.Is64BitProcess ? Advise(file, offset, length, NotNeeded) : 0;
    }

    /// <summary>Linux only. After this, a write through a mapping of the file gives it a new time again.</summary>
    public static void WriteBack(string path)
    {
        const uint WaitWriteAndWait = 7;
        using SafeFileHandle file = OpenPlainFile(path, write: false);
        _ = Environment.Is64BitProcess ? SyncRange(file, 0, 0, WaitWriteAndWait) : 0;
    }

    // What has no such thing as a flush says so in one of several ways.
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

    [LibraryImport("libc", EntryPoint = "sync_file_range")]
    private static partial int SyncRange(SafeFileHandle file, long offset, long length, uint flags);

    [LibraryImport("libc", EntryPoint = "posix_fadvise")]
    private static partial int Advise(SafeFileHandle file, long offset, long length, int advice);

    [LibraryImport("libc", EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "lchown", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int SetOwnerOfName(string path, uint user, uint group);

    [LibraryImport("libc", EntryPoint = "fsync", SetLastError = true)]
    private static partial int Sync(SafeFileHandle file);

    [LibraryImport("libc", EntryPoint = "syncfs", SetLastError = true)]
    private static partial int SyncFileSystem(SafeFileHandle file);

    [LibraryImport("libc", EntryPoint = "utimensat", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int SetTimes(int directory, string path, ReadOnlySpan<nint> times, int flags);

    [LibraryImport("libc", EntryPoint = "realpath", StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint RealPath(string path, byte* buffer);

    public enum NodeType
    {
        Folder = 4,
        Disk = 6,
        File = 8,
        Link = 10,
    }

    public record struct PollRequest(int Descriptor, short Events, short Results);

    [StructLayout(LayoutKind.Explicit, Size = 256)]
    public struct FileStatus
    {
        [FieldOffset(0)]
        public uint Known;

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
        public long BornSeconds;

        [FieldOffset(88)]
        public int BornNanoseconds;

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

        public readonly NodeType Type => (NodeType)(Mode >> 12);
    }
}
