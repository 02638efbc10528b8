using System.Buffers;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>Goes through a range in parts that fit the processor's cache.</summary>
internal static class Chunks
{
    public const int Cells = 64;
    public const int Bytes = Cells * Cell.Size;

    /// <summary>
    /// Calls a step with the offset of each part, and a buffer of its length. The steps run on all threads.
    /// </summary>
    public static void InParallel(OperationContext operation, long length, Action<long, Span<byte>> step)
    {
        // A thread takes many parts in a row, which suits a disk's read-ahead.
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

    /// <summary>
    /// The hash of the first bytes of a file, as many as an entry has, with zeroes for any that it lacks.
    /// </summary>
    public static ContentHash HashOf(
        OperationContext operation, Entry entry, string path, Action<Hole>? onHole = null) =>
        HashOf(operation, entry.Size, (at, buffer) =>
            new DataReader(operation.Reader, _ => new(path)).ReadFile(entry, at, buffer, onHole));

    /// <summary>Whether a file can be read in full, and has a size and a hash.</summary>
    public static bool Holds(OperationContext operation, DiskReader reader, string path, long size, ContentHash hash)
    {
        if (FileStat.Of(path) is not { Kind: EntryKind.File } stat || stat.Size != size)
        {
            return false;
        }

        bool hasHole = false;
        using SafeFileHandle file = Disk.Open(path, FileAccess.Read);
        return HashOf(operation, size, (at, buffer) =>
            reader.ReadAround(file, buffer, at, (_, _, _) => hasHole = true)) == hash
            && !hasHole;
    }

    public static ContentHash HashOf(OperationContext operation, long length, Action<long, Span<byte>> read)
    {
        ContentHash sum = default;
        Lock adding = new();
        InParallel(operation, length, (at, buffer) =>
        {
            read(at, buffer);
            ContentHash part = ContentHash.Of(buffer, at / Cell.Size);
            lock (adding)
            {
                sum += part;
            }
        });
        return sum;
    }
}
