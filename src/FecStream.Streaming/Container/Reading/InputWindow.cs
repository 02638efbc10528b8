namespace FecStream.Streaming;

/// <summary>The most recent bytes of the input, in one piece, with their erasure flags. All positions are in the input.</summary>
internal sealed class InputWindow
{
    private byte[] _bytes = [];

    // Nonzero where a byte is flagged. Most inputs have no flags, and then this stays null.
    private byte[]? _flags;

    public long Start { get; private set; }

    public long End { get; private set; }

    public ReadOnlySpan<byte> this[long position, int length] => _bytes.AsSpan(0, (int)(End - Start)).Slice((int)(position - Start), length);

    /// <summary>A byte for each position, nonzero where it is flagged; empty if no flag has been seen.</summary>
    public ReadOnlySpan<byte> Flags(long position, int length) => _flags is null ? [] : _flags.AsSpan((int)(position - Start), length);

    /// <summary>Drops the bytes before <paramref name="keepFrom"/>, and adds a chunk. The chunk may lie past a gap.</summary>
    public void Slide(long keepFrom, Chunk chunk)
    {
        keepFrom = chunk.Offset > End ? chunk.Offset : Math.Clamp(keepFrom, Start, End);
        int kept = (int)(chunk.Offset - keepFrom), dropped = kept == 0 ? 0 : (int)(keepFrom - Start);
        _bytes = Shifted(_bytes, dropped, kept, chunk.Bytes.Length);
        chunk.Bytes.Span.CopyTo(_bytes.AsSpan(kept));
        (Start, End) = (keepFrom, chunk.Range.End);
        if (_flags is not null || chunk.Erasures.Count > 0)
        {
            _flags = _flags is null ? new byte[_bytes.Length] : Shifted(_flags, dropped, kept, chunk.Bytes.Length);
            _flags.AsSpan(kept, chunk.Bytes.Length).Clear();
            foreach (ByteRange erasure in chunk.Erasures)
            {
                _flags.AsSpan((int)(erasure.Offset - Start), (int)erasure.Length).Fill(1);
            }
        }
    }

    private static byte[] Shifted(byte[] buffer, int dropped, int kept, int added)
    {
        byte[] target = kept + added <= buffer.Length ? buffer : new byte[(kept + added) * 5 / 4];
        buffer.AsSpan(dropped, kept).CopyTo(target);
        return target;
    }
}
