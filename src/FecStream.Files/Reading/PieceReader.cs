using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// Returns a file's content in pieces of 4 KiB, and reads ahead while the caller moves sequentially forwards or
/// backwards.
/// </summary>
/// <remarks>
/// Reads that bypass the page cache get no read-ahead from the operating system, so this class provides it. A piece may
/// come from an earlier read, and so may not reflect a later write.
/// </remarks>
/// <param name="read">Fills a buffer from an offset, and reports the start and length of each unreadable range.</param>
/// <param name="length">The number of bytes to read. Anything past this length is returned as zeroes.</param>
/// <param name="maxWindow">The most pieces to read at once.</param>
internal sealed class PieceReader(
    Action<long, Span<byte>, Action<int, int>> read, long length, int maxWindow = ChunkedIO.Cells)
{
    // Each read that bypasses the page cache waits for the disk, so those reads are longer.
    private const int MaxDirectWindow = 8 * ChunkedIO.Cells;

    private readonly bool[] _isUnreadable = new bool[maxWindow];
    private byte[] _window = [];
    private long _first = -2;
    private int _count;

    /// <summary>Reads an open file, each piece from its offset plus <paramref name="shift"/>.</summary>
    public static PieceReader Of(DiskReader disk, SafeFileHandle file, long length, long shift = 0) => new(
        (offset, buffer, onUnreadable) => disk.ReadZeroFilled(file, buffer, offset + shift, (at, count, error) =>
        {
            if (error is not null)
            {
                onUnreadable(at, count);
            }
        }),
        length,
        disk.From == ReadFrom.Medium ? MaxDirectWindow : ChunkedIO.Cells);

    /// <summary>Returns all 4096 bytes of a piece. The span is valid until the next call.</summary>
    public ReadOnlySpan<byte> Read(long piece, out bool isUnreadable)
    {
        if (piece < _first || piece >= _first + _count)
        {
            Fill(piece);
        }

        isUnreadable = _isUnreadable[piece - _first];
        return _window.AsSpan((int)(piece - _first) * Cell.Size, Cell.Size);
    }

    // The read-ahead window doubles, up to its limit, while reads move to the adjacent piece in either direction. Any
    // other read resets it to one piece, so that scattered reads fetch no extra data.
    private void Fill(long piece)
    {
        (bool isNext, bool isPrevious) = (piece == _first + _count, piece == _first - 1);
        _count = isNext || isPrevious ? Math.Min(2 * _count, maxWindow) : 1;
        _window = _window.Length < _count * Cell.Size ? new byte[_count * Cell.Size] : _window;
        _first = isPrevious ? Math.Max(0, piece - _count + 1) : piece;
        Array.Clear(_isUnreadable);
        int filled = (int)Math.Clamp(length - (_first * Cell.Size), 0, _count * Cell.Size);
        _window.AsSpan(filled, (_count * Cell.Size) - filled).Clear();
        if (filled > 0)
        {
            read(_first * Cell.Size, _window.AsSpan(0, filled), (at, count) =>
                _isUnreadable.AsSpan((at / Cell.Size)..(int)Cell.CountFor(at + count)).Fill(true));
        }
    }
}
