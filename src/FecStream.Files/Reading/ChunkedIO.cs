using System.Buffers;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>Processes or hashes a long byte range in chunks that fit in the processor's cache.</summary>
internal static class ChunkedIO
{
    public const int Cells = 64;
    public const int Bytes = Cells * Cell.Size;

    /// <summary>
    /// Calls <paramref name="step"/> in parallel for each chunk, with the chunk's offset and a buffer of the chunk's
    /// length.
    /// </summary>
    public static void InParallel(OperationContext operation, long length, Action<long, Span<byte>> step)
    {
        // Each thread takes many consecutive chunks, so that the disk's read-ahead is effective.
        const long Stretch = 32 * Bytes;
        if (length <= Stretch)
        {
            InOrder(operation, 0, length, step);
            return;
        }

        operation.For((length + Stretch - 1) / Stretch, i =>
            InOrder(operation, i * Stretch, Math.Min(length, (i + 1) * Stretch), step));
    }

    public static void InOrder(OperationContext operation, long start, long end, Action<long, Span<byte>> step)
    {
        byte[] buffer = ArrayPool<byte>.Shared.Rent(Bytes);
        for (long at = start; at < end; at += Bytes)
        {
            operation.Token.ThrowIfCancellationRequested();
            step(at, buffer.AsSpan(0, (int)Math.Min(Bytes, end - at)));
        }

        ArrayPool<byte>.Shared.Return(buffer);
    }

    /// <summary>Hashes a file as if it were truncated, or padded with zeroes, to the entry's size.</summary>
    public static ContentHash HashOf(
        OperationContext operation, TreeEntry entry, string path, Action<UnreadableRange>? onHole = null) =>
        HashOf(operation, entry.Size, (at, buffer) =>
            new ConcatenatedFileReader(operation.Reader, _ => new(path)).ReadFile(entry, at, buffer, onHole));

    /// <summary>Whether a file can be read without errors, and has the given size and hash.</summary>
    public static bool FileMatches(
        OperationContext operation, DiskReader reader, string path, long size, ContentHash hash)
    {
        if (FileStat.Of(path) is not { Kind: EntryKind.File } stat || stat.Size != size)
        {
            return false;
        }

        bool hasHole = false;
        using SafeFileHandle file = Disk.Open(path, FileAccess.Read);
        ContentHash actual =
            HashOf(operation, size, (at, buffer) =>
                reader.ReadZeroFilled(file, buffer, at, (_, _, _) => hasHole = true));
        return actual == hash && !hasHole;
    }

    public static ContentHash HashOf(OperationContext operation, long length, Action<long, Span<byte>> read)
    {
        ContentHash sum = default;
        Lock adding = new();
        InParallel(operation, length, (at, buffer) =>
        {
            read(at, buffer);
            ContentHash chunkHash = ContentHash.Of(buffer, at / Cell.Size);
            lock (adding)
            {
                sum += chunkHash;
            }
        });
        return sum;
    }
}
