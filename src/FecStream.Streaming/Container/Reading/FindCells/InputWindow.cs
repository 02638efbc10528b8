namespace FecStream.Streaming;

/// <summary>
/// A contiguous buffer of the most recent input bytes, with their erasure flags. All positions are input positions.
/// </summary>
internal sealed class InputWindow
{
    private ReadOnlyMemory<byte> _view;
    private byte[] _bytes = [];

    // Nonzero where a byte is flagged. Most inputs have no flags, and then this stays null.
    private byte[]? _flags;

    public long Start { get; private set; }

    public long End => Start + _view.Length;

    public ReadOnlySpan<byte> this[long position, int length] => _view.Span.Slice((int)(position - Start), length);

    /// <summary>
    /// Returns one byte per position, nonzero for an erasure. The span is empty if the input has had no flags.
    /// </summary>
    public ReadOnlySpan<byte> Flags(long position, int length) =>
        _flags is null ? [] : _flags.AsSpan((int)(position - Start), length);

    /// <summary>
    /// Drops the bytes before <paramref name="keepFrom"/>, and appends a chunk. If there is a gap before the chunk, all
    /// earlier bytes are dropped.
    /// </summary>
    public void Slide(long keepFrom, Chunk chunk)
    {
        keepFrom = chunk.Offset > End ? chunk.Offset : Math.Clamp(keepFrom, Start, End);
        int kept = (int)(chunk.Offset - keepFrom), length = kept + chunk.Bytes.Length;
        Range keep = (_view.Length - kept).._view.Length;
        _bytes = CopyToStart(_view.Span[keep], _bytes, length);
        chunk.Bytes.Span.CopyTo(_bytes.AsSpan(kept));
        (Start, _view) = (keepFrom, _bytes.AsMemory(0, length));
        if (_flags is not null || chunk.Erasures.Count > 0)
        {
            _flags = _flags is null ? new byte[_bytes.Length] : CopyToStart(_flags.AsSpan(keep), _flags, length);
            _flags.AsSpan(kept..length).Clear();
            foreach (ByteRange erasure in chunk.Erasures)
            {
                _flags.AsSpan((int)(erasure.Offset - Start), (int)erasure.Length).Fill(1);
            }
        }
    }

    /// <summary>
    /// Uses a chunk's own memory as the window, without copying, if no earlier bytes are needed and there are no flags.
    /// <see cref="Slide"/> must be called before the chunk's memory is reused.
    /// </summary>
    public bool TryBorrow(long keepFrom, Chunk chunk)
    {
        bool possible = keepFrom >= chunk.Offset && _flags is null && chunk.Erasures.Count == 0;
        if (possible)
        {
            (Start, _view) = (chunk.Offset, chunk.Bytes);
        }

        return possible;
    }

    private static byte[] CopyToStart(ReadOnlySpan<byte> kept, byte[] buffer, int length)
    {
        byte[] target = length <= buffer.Length ? buffer : new byte[length * 5 / 4];
        kept.CopyTo(target);
        return target;
    }
}
