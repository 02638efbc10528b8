namespace FecStream.Streaming;

/// <summary>
/// Finds the cells in a damaged byte stream and passes them to an assembler. It first looks for each header at the
/// position that the previous cell implies, and searches only if that fails. The result does not depend on how the
/// input is split into chunks.
/// </summary>
internal sealed class CellScanner
{
    /// <summary>
    /// How many bytes before a readable header the scanner recovers cells whose own headers are unreadable. A longer
    /// gap without headers is a burst, and holds nothing worth recovering.
    /// </summary>
    public const int Lookbehind = 128 * 1024;

    private readonly InputWindow _window = new();
    private readonly HeaderFinder _finder;
    private readonly CellReader _reader;
    private readonly IStripeAssembler _assembler;
    // The latest cell with a readable header, and the input position at which it ends.
    private CellLocation? _last;
    private long _lastEnd;

    // The position at which the next header should be. It is used while _searching is false.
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

    /// <summary>
    /// Whether the input so far ends in bytes that belong to no cell, as opposed to ending inside a cell.
    /// </summary>
    public bool HasLostSync => _searching && !_isWaitingForRestOfCell;

    // The earliest input position that may still be needed. One extra cell is kept, because a deletion can move the
    // start of the next cell back into the previous one, and because a header may lie at the end of its cell.
    private long KeepFrom =>
        Math.Min(_searchFrom, Math.Max(_lastEnd, _searchFrom - Lookbehind)) - StripeLayout.LargestCell;

    /// <summary>Finds the cells in the next chunk of the input.</summary>
    public void Scan(Chunk chunk)
    {
        // The first few cells of the chunk are copied into the window, to join them to the remainder of the previous
        // chunk. The rest of the chunk can then usually be read in place.
        long copyUntil = Math.Min(chunk.Offset + (4 * StripeLayout.LargestCell), chunk.Range.End);
        AppendAndScan(chunk.Slice(ByteRange.Between(chunk.Offset, copyUntil)));
        if (copyUntil < chunk.Range.End && _window.TryBorrow(KeepFrom, chunk))
        {
            TakeCells(Wait.Always);
        }

        AppendAndScan(chunk.Slice(ByteRange.Between(_window.End, chunk.Range.End)));
    }

    /// <summary>
    /// Looks for later cells without waiting for an incomplete cell to be finished. This is for an input that may pause
    /// indefinitely: after a deletion, the missing bytes may never come although the later cells have arrived.
    /// </summary>
    public void ScanPastIncompleteCell() => TakeCells(Wait.UnlessLaterHeaderFound);

    /// <summary>Returns the last bytes of the input, up to the given number.</summary>
    public ReadOnlySpan<byte> Tail(int max)
    {
        int length = (int)Math.Min(max, _window.End - _window.Start);
        return _window[_window.End - length, length];
    }

    /// <summary>Passes the remaining cells to the assembler, and reports the end of the input to it.</summary>
    public void Finish()
    {
        TakeCells(Wait.Never);
        FillForward(until: _window.End);

        // The input may end in fewer bytes than a header that still begin with the header's mark. Those bytes are a
        // container that was cut off at its very beginning.
        long rest = _window.End - _lastEnd;
        bool isBetweenStripes = _last?.IsLastOfStripe != false;
        bool isShorterThanAHeader = rest is > 0 and < CellHeader.Size;
        bool endsInAHeader = isBetweenStripes && isShorterThanAHeader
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
        while (NextHeader(wait) is (CellLocation place, uint checksum, bool wasCorrected))
        {
            bool isIncomplete = place.End > _window.End;
            _isWaitingForRestOfCell = isIncomplete && ShouldWaitForRestOf(place, wait);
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

    private bool ShouldWaitForRestOf(in CellLocation place, Wait wait)
    {
        long afterHeader = place.HeaderStart + CellHeader.Size;
        return wait switch
        {
            Wait.Always => true,
            Wait.UnlessLaterHeaderFound => _finder.Search(ref afterHeader) is null,
            _ => false,
        };
    }

    private FoundHeader? NextHeader(Wait wait)
    {
        if (!_searching)
        {
            bool expectedHeaderHasArrived = _expectedHeader + CellHeader.Size <= _window.End;
            if (!expectedHeaderHasArrived && wait != Wait.Never)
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

    // Recovers the cells with unreadable headers that lie between the latest cell and the next readable one.
    private void FillGapBefore(CellLocation next)
    {
        if (_last?.Label != next.Label)
        {
            FillForward(until: next.Start);
        }
        else if (_last?.Origin != next.Origin)
        {
            // Bytes were inserted or deleted somewhere in the gap, so the positions of the cells in it are unknown.
            return;
        }

        long room = Math.Min(next.Start - _lastEnd, Lookbehind);
        for (int back = (int)Math.Min(next.Index, room / next.Size); back > 0; back--)
        {
            AddCellWithoutHeader(next.Plus(-back));
        }
    }

    // Recovers the cells with unreadable headers that follow the latest cell in the same stripe.
    private void FillForward(long until)
    {
        if (_last is CellLocation place && until - _lastEnd <= Lookbehind)
        {
            while (!place.IsLastOfStripe && place.Plus(1).End <= until)
            {
                AddCellWithoutHeader(place = place.Plus(1));
            }
        }
    }

    private void AddCellWithoutHeader(CellLocation place) => _assembler.Add(place, _reader.Read(place, checksum: null));

    // Whether to wait for more input when the rest of a cell, or the next expected header, has not arrived yet.
    private enum Wait
    {
        Always,
        UnlessLaterHeaderFound,
        Never,
    }
}
