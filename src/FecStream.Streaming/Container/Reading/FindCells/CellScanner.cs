namespace FecStream.Streaming;

/// <summary>
/// Finds the cells in a damaged byte stream. It looks where the last cell says the next must be, and searches only when
/// that fails. What it finds does not depend on how the input is cut into chunks.
/// </summary>
internal sealed class CellScanner
{
    /// <summary>
    /// Cells with unreadable headers are recovered from this far back. A longer gap is a burst, with nothing in it to
    /// save.
    /// </summary>
    public const int Lookbehind = 128 * 1024;

    private readonly InputWindow _window = new();
    private readonly HeaderFinder _finder;
    private readonly CellReader _reader;
    private readonly IStripeAssembler _assembler;
    private CellPlace? _last;
    private long _lastEnd;
    private long _expectedHeader;
    private long _searchFrom;
    private bool _searching;
    private bool _isWaitingForRestOfCell;

    public CellScanner(CellPool pool, IStripeAssembler assembler)
    {
        _finder = new HeaderFinder(_window, assembler.NoteUnsupported);
        _reader = new CellReader(_window, pool);
        _assembler = assembler;
    }

    /// <summary>Whether the input ends in bytes that belong to no cell, and not just in the middle of one.</summary>
    public bool HasLostSync => _searching && !_isWaitingForRestOfCell;

    // A deletion can pull the start of the next cell back into the last one, and a header may lie at the end of its
    // cell.
    private long KeepFrom =>
        Math.Min(_searchFrom, Math.Max(_lastEnd, _searchFrom - Lookbehind)) - StripeLayout.LargestCell;

    public void Scan(Chunk chunk)
    {
        // A few cells are copied to join up with what the last chunk left. The rest can then usually be read in place.
        long copyUntil = Math.Min(chunk.Offset + (4 * StripeLayout.LargestCell), chunk.Range.End);
        AppendAndScan(chunk.Slice(ByteRange.Between(chunk.Offset, copyUntil)));
        if (copyUntil < chunk.Range.End && _window.TryBorrow(KeepFrom, chunk))
        {
            TakeCells(Wait.Always);
        }

        AppendAndScan(chunk.Slice(ByteRange.Between(_window.End, chunk.Range.End)));
    }

    /// <summary>
    /// For an input that may pause for good. After a deletion the bytes that a cell still lacks may never come, while
    /// the cells after it are here already, so this looks past it.
    /// </summary>
    public void ScanPastIncompleteCell() => TakeCells(Wait.UnlessLaterHeaderFound);

    /// <summary>The last bytes of the input.</summary>
    public ReadOnlySpan<byte> Tail(int max)
    {
        int length = (int)Math.Min(max, _window.End - _window.Start);
        return _window[_window.End - length, length];
    }

    public void Finish()
    {
        TakeCells(Wait.Never);
        FillForward(until: _window.End);

        // Too little for a header, yet plainly the start of one: a container that was cut off at its very beginning.
        long rest = _window.End - _lastEnd;
        bool endsInAHeader = _last?.IsLastOfStripe != false && rest is > 0 and < CellHeader.Size
            && CellHeader.Mark.StartsWith(_window[_lastEnd, (int)Math.Min(rest, CellHeader.Mark.Length)]);
        _assembler.Finish(_window.End, endsInAHeader);
    }

    private void AppendAndScan(Chunk chunk)
    {
        _window.Slide(KeepFrom, chunk);
        TakeCells(Wait.Always);
    }

    private void TakeCells(Wait wait)
    {
        _isWaitingForRestOfCell = false;
        while (NextHeader(wait) is (CellPlace place, uint checksum, bool wasCorrected))
        {
            long beyond = place.HeaderStart + CellHeader.Size;
            _isWaitingForRestOfCell = place.End > _window.End
                && (wait == Wait.Always || (wait == Wait.UnlessLaterHeaderFound && _finder.Search(ref beyond) is null));
            if (_isWaitingForRestOfCell)
            {
                return;
            }

            if (place.Start > _lastEnd)
            {
                FillGapBefore(place);
            }

            ReceivedCell cell = _reader.Read(place, checksum);
            cell.HeaderWasCorrected = wasCorrected;
            (_last, _lastEnd, _searching) = (place, place.End, false);
            _expectedHeader = place.IsLastOfStripe ? place.End : place.Plus(1).HeaderStart;
            _searchFrom = place.HeaderStart + CellHeader.Size;
            _assembler.Add(place, cell);
        }
    }

    private FoundHeader? NextHeader(Wait wait)
    {
        if (!_searching)
        {
            if (wait != Wait.Never && _expectedHeader + CellHeader.Size > _window.End)
            {
                return wait == Wait.Always ? null : _finder.Search(ref _searchFrom);
            }

            if (_finder.ReadAt(_expectedHeader) is FoundHeader header && header.Place.Start == _lastEnd)
            {
                return header;
            }

            _searching = true;
        }

        return _finder.Search(ref _searchFrom);
    }

    private void FillGapBefore(CellPlace next)
    {
        if (_last?.Label != next.Label)
        {
            FillForward(until: next.Start);
        }
        else if (_last?.Origin != next.Origin)
        {
            // Bytes were inserted or deleted somewhere in the gap, so there is no telling where its cells lie.
            return;
        }

        long room = Math.Min(next.Start - _lastEnd, Lookbehind);
        for (int back = (int)Math.Min(next.Index, room / next.Size); back > 0; back--)
        {
            AddCellWithoutHeader(next.Plus(-back));
        }
    }

    private void FillForward(long until)
    {
        if (_last is CellPlace place && until - _lastEnd <= Lookbehind)
        {
            while (!place.IsLastOfStripe && place.Plus(1).End <= until)
            {
                AddCellWithoutHeader(place = place.Plus(1));
            }
        }
    }

    private void AddCellWithoutHeader(CellPlace place) => _assembler.Add(place, _reader.Read(place, checksum: null));

    // Whether to wait for the rest of a cell, or for the place where the next header should be.
    private enum Wait
    {
        Always,
        UnlessLaterHeaderFound,
        Never,
    }
}
