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
        using RentedBuffer buffer = new(Bytes);
        for (long at = start; at < end; at += Bytes)
        {
            operation.Token.ThrowIfCancellationRequested();
            step(at, buffer.Span[..(int)Math.Min(Bytes, end - at)]);
        }
    }

    /// <summary>Hashes a file as if it were truncated, or padded with zeroes, to the entry's size.</summary>
    public static ContentHash HashOf(
        OperationContext operation, TreeEntry entry, string path, Action<UnreadableRange>? onHole = null) =>
        HashOf(operation, entry.Size, (at, buffer) =>
            new ConcatenatedFileReader(operation.Reader, _ => new(path)).ReadFile(entry, at, buffer, onHole));

    public static ContentHash HashOf(OperationContext operation, long length, Action<long, Span<byte>> read) =>
        CellHashScheme.FromDigest(CellHashScheme.Instance.HashFile(operation, length, read));
}
