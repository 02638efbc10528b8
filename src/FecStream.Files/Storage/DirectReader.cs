using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>Reads a file directly from the disk, without using or changing the page cache.</summary>
/// <remarks>
/// Cached pages are not evicted, because they may be the last undamaged copy. The file is reopened for each read,
/// because a FUSE storage pool passes O_DIRECT on to the underlying disk only when a file is opened.
/// </remarks>
internal static unsafe partial class DirectReader
{
    // Direct reads must have their address, offset and length aligned to the device's sectors.
    private const int Alignment = Disk.Sector;
    private const int MaxReadLength = 4 << 20;
    private const int InvalidArgument = 22;

    /// <summary>
    /// Reads until the buffer is full or the file ends. Returns the number of bytes read, or null if direct reads are
    /// not possible.
    /// </summary>
    public static int? TryRead(SafeFileHandle file, Span<byte> buffer, long offset)
    {
        using SafeFileHandle? direct = Reopen(file);
        try
        {
            return direct is null ? null : Read(direct, buffer, offset);
        }
        catch (IOException refusal) when (refusal.HResult == InvalidArgument)
        {
            return null;
        }
    }

    private static int Read(SafeFileHandle direct, Span<byte> buffer, long offset)
    {
        int capacity = RoundUp(Math.Min(MaxReadLength, buffer.Length) + Alignment);
        byte* aligned = (byte*)NativeMemory.AlignedAlloc((nuint)capacity, Alignment);
        try
        {
            // Touch every page of the buffer. If a page is not yet mapped, btrfs falls back to the page cache, which
            // hides a bad checksum on the disk.
            for (int at = 0; at < capacity; at += Alignment)
            {
                aligned[at] = 0;
            }

            int done = 0;
            for (bool isAtEnd = false; done < buffer.Length && !isAtEnd;)
            {
                int skipped = (int)((offset + done) % Alignment);
                int wanted = RoundUp(Math.Min(capacity, skipped + buffer.Length - done));
                int read = RandomAccess.Read(direct, new Span<byte>(aligned, wanted), offset + done - skipped);
                int useful = Math.Clamp(read - skipped, 0, buffer.Length - done);
                new Span<byte>(aligned + skipped, useful).CopyTo(buffer[done..]);
                done += useful;
                DiskCalls.ReportProgress();
                isAtEnd = useful == 0 || (read % Alignment != 0 && offset + done >= RandomAccess.GetLength(direct));
            }

            return done;
        }
        finally
        {
            NativeMemory.AlignedFree(aligned);
        }
    }

    private static int RoundUp(int length) => (length + Alignment - 1) / Alignment * Alignment;

    private static SafeFileHandle? Reopen(SafeFileHandle file)
    {
        const uint GenericRead = 0x80000000, NoBuffering = 0x20000000;
        if (!OperatingSystem.IsWindows())
        {
            return OperatingSystem.IsLinux() ? Libc.ReopenDirect(file) : null;
        }

        nint handle = ReOpenFile(file, GenericRead, FileShare.ReadWrite | FileShare.Delete, NoBuffering);
        return handle == -1 ? null : new SafeFileHandle(handle, ownsHandle: true);
    }

    [LibraryImport("kernel32")]
    private static partial nint ReOpenFile(SafeFileHandle file, uint access, FileShare share, uint flags);
}
