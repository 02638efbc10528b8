namespace FecStream.Streaming;

/// <summary>
/// Consecutive bytes of a stream, with their erasure flags. A chunk is valid until the next chunk is read.
/// </summary>
/// <param name="Offset">The position of the first byte in the stream.</param>
/// <param name="Bytes">The bytes.</param>
/// <param name="Erasures">
/// The ranges of this chunk that are flagged as erasures, in order, as positions in the stream.
/// </param>
public readonly record struct Chunk(long Offset, ReadOnlyMemory<byte> Bytes, IReadOnlyList<ByteRange> Erasures)
{
    /// <summary>The positions that the chunk covers.</summary>
    public ByteRange Range => new(Offset, Bytes.Length);

    /// <summary>
    /// Returns a range of this chunk, given as positions in the stream, with the erasure flags in that range.
    /// </summary>
    public Chunk Slice(ByteRange part) => new(
        part.Offset, Bytes.Slice(checked((int)(part.Offset - Offset)), checked((int)part.Length)),
        part.Intersections(Erasures));
}
