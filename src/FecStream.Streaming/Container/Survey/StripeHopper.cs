namespace FecStream.Streaming;

/// <summary>Walks through a container reading a few headers of each stripe, and jumping over the rest.</summary>
internal sealed class StripeHopper
{
    // A stripe is believed when this many of its headers follow each other, so that a stale sector does not mislead.
    private const int Witnesses = 4;
    private const int ReadSize = 32 * 1024;

    private readonly Stream _stream;
    private readonly long _start;
    private readonly InputWindow _window = new();
    private readonly HeaderFinder _finder;
    private readonly UnsupportedCells _unsupported = new();
    private readonly byte[] _buffer = new byte[ReadSize];
    private CellPlace? _previous;
    private long _searchFrom;

    public StripeHopper(Stream stream)
    {
        _stream = stream;
        _start = stream.CanSeek ? stream.Position : 0;
        _finder = new HeaderFinder(_window, _unsupported.Note);
    }

    /// <summary>How far the input has been read or skipped.</summary>
    public long Position => _window.End;

    public async Task<StripeLabel?> NextAsync(CancellationToken cancellationToken)
    {
        CellPlace? candidate = null;
        int witnesses = 0;
        do
        {
            while (_finder.Search(ref _searchFrom) is { Place: CellPlace cell })
            {
                _searchFrom = cell.HeaderStart + CellHeader.Size;
                _unsupported.EndRun();
                if (!IsInPrevious(cell))
                {
                    witnesses = cell.Label == candidate?.Label ? witnesses + 1 : 1;
                    candidate = cell;
                    if (witnesses == Math.Min(Witnesses, cell.Label.Layout.Cells))
                    {
                        return Accept(cell);
                    }
                }
            }
        }
        while (await ReadAsync(cancellationToken).ConfigureAwait(false));

        if (_previous is null && candidate is CellPlace only)
        {
            return Accept(only);
        }

        _unsupported.ThrowIfAny();
        return null;
    }

    // Inserted bytes leave the jump short of the stripe's end.
    private bool IsInPrevious(CellPlace cell) =>
        _previous is CellPlace previous && cell.Label == previous.Label && cell.Index > previous.Index;

    private StripeLabel Accept(CellPlace cell)
    {
        ByteRange footprint = new(cell.Origin, cell.Label.Layout.StoredBytes);
        _unsupported.Settle(footprint, followsDirectly: false);
        (_previous, _searchFrom) = (cell, footprint.End);
        return cell.Label;
    }

    private async Task<bool> ReadAsync(CancellationToken cancellationToken)
    {
        long position = _stream.CanSeek ? Math.Max(_searchFrom, _window.End) : _window.End;
        if (_stream.CanSeek)
        {
            _stream.Position = _start + position;
        }

        int count;
        try
        {
            count = await _stream.ReadAsync(_buffer, cancellationToken).ConfigureAwait(false);
        }
        catch (IOException) when (_stream.CanSeek && (_previous is not null || _start + position + ReadSize < _stream.Length))
        {
            // The headers after a bad sector serve as well as those in it.
            count = (int)Math.Clamp(_stream.Length - _start - position, 0, ReadSize);
            Array.Clear(_buffer);
        }

        _window.Slide(_searchFrom, new Chunk(position, _buffer.AsMemory(0, count), []));
        return count > 0;
    }
}
