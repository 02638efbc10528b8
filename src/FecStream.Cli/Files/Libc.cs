using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Cli;

/// <summary>The few Unix calls that .NET does not offer.</summary>
internal static unsafe partial class Libc
{
    public const int Interrupted = 4;
    public const short CanRead = 1;
    public const short CanWrite = 4;

    public static int WouldBlock => OperatingSystem.IsLinux() ? 11 : 35;

    [LibraryImport("libc", EntryPoint = "read", SetLastError = true)]
    public static partial nint Read(int descriptor, Span<byte> buffer, nint count);

    [LibraryImport("libc", EntryPoint = "write", SetLastError = true)]
    public static partial nint Write(int descriptor, ReadOnlySpan<byte> buffer, nint count);

    [LibraryImport("libc", EntryPoint = "poll")]
    public static partial int Poll(ref PollRequest request, nuint count, int timeout);

    [LibraryImport("libc", EntryPoint = "fcntl")]
    public static partial int Control(int descriptor, int command, int argument);

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "fsync")]
    public static partial int Sync(SafeFileHandle file);

    [LibraryImport("libc", EntryPoint = "fchown")]
    public static partial int SetOwner(SafeFileHandle file, uint user, uint group);

    /// <summary>Linux only. Unlike stat, it has one layout on every processor.</summary>
    [LibraryImport("libc", EntryPoint = "statx", StringMarshalling = StringMarshalling.Utf8)]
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

    [LibraryImport("libc", EntryPoint = "realpath", StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint RealPath(string path, byte* buffer);

    public record struct PollRequest(int Descriptor, short Events, short Results);

    [StructLayout(LayoutKind.Explicit, Size = 256)]
    public struct FileStatus
    {
        [FieldOffset(20)]
        public uint User;

        [FieldOffset(24)]
        public uint Group;

        [FieldOffset(28)]
        public ushort Mode;

        [FieldOffset(32)]
        public ulong Inode;

        [FieldOffset(136)]
        public ulong Device;
    }
}
