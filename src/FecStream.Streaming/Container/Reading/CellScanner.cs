namespace FecStream.Streaming;

/// <summary>
/// Finds the cells in a damaged byte stream. It looks where the last cell says the next must be, and searches only when
/// that fails. What it finds does not depend on how the input is cut into chunks.
/// </summary>
internal sealed class CellScanner
{
    // Cells with unreadable headers are recovered from this far back. A longer gap is a burst, with nothing in it to save.
    private const int Lookbehind = 128 * 1024;

    private readonly InputWindow _window = new();
    private readonly HeaderFinder _finder;
    private readonly CellReader _reader;
    private readonly StripeAssembler _assembler;
    private FoundHeader? _last;
    private long _searchFrom;
    private bool _searching;

    public CellScanner(CellPool pool, StripeAssembler assembler)
    {
        _finder = new HeaderFinder(_window, assembler.NoteUnsupported);
        _reader = new CellReader(_window, pool);
        _assembler = assembler;
    }

    private long LastEnd => _last?.CellEnd ?? 0;

    private bool AtStripeEnd => _last is not FoundHeader last || last.Index == last.Codec.Label.Layout.Cells - 1;

    public void Scan(Chunk chunk)
    {
        // A deletion can pull the start of the next cell back into the last one, and a header may lie at the end of its cell.
        long keepFrom = Math.Min(_searchFrom, Math.Max(LastEnd, _searchFrom - Lookbehind)) - StripeLayout.LargestCell;
        _window.Slide(keepFrom, chunk);
        TakeCells(ended: false);
    }

    public void Finish()
    {
        TakeCells(ended: true);
        FillForward(until: _window.End);

        // Too little for a header, yet plainly the start of one: a container that was cut off at its very beginning.
        long rest = _window.End - LastEnd;
        bool endsInAHeader = AtStripeEnd && rest is > 0 and < CellHeader.Size
            && CellHeader.Mark.StartsWith(_window[LastEnd, (int)Math.Min(rest, CellHeader.Mark.Length)]);
        _assembler.Finish(_window.End, endsInAHeader);
    }

    private void TakeCells(bool ended)
    {
        while (NextHeader(ended) is FoundHeader header && (ended || header.CellEnd <= _window.End))
        {
            if (header.CellStart > LastEnd)
            {
                FillGapBefore(header);
            }

            ReceivedCell cell = _reader.Read(header);
            _last = header;
            _searchFrom = cell.State == Ladder.RowState.Intact ? Math.Min(header.CellEnd, _window.End) : header.HeaderEnd;
            _searching = false;
            _assembler.Add(cell);
        }
    }

    private FoundHeader? NextHeader(bool ended)
    {
        if (!_searching)
        {
            long expected = LastEnd + (AtStripeEnd ? 0 : _last!.Value.Codec.Label.Layout.Rotation(_last.Value.Index + 1));
            if (!ended && expected + CellHeader.Size > _window.End)
            {
                return null;
            }

            if (_finder.ReadAt(expected) is FoundHeader header && header.CellStart == LastEnd)
            {
                return header;
            }

            _searching = true;
        }

        return _finder.Search(ref _searchFrom);
    }

    private void FillGapBefore(FoundHeader next)
    {
        bool sameStripe = _last?.Codec.Label == next.Codec.Label;
        if (sameStripe && _last?.Origin != next.Origin)
        {
            // Bytes were inserted or deleted somewhere in the gap, so there is no telling where its cells lie.
            return;
        }

        if (!sameStripe)
        {
            FillForward(until: next.CellStart);
        }

        int size = next.Codec.Label.Layout.CellSize;
        long room = Math.Min(next.CellStart - LastEnd, Lookbehind);
        for (int back = (int)Math.Min(next.Index, room / size); back > 0; back--)
        {
            _assembler.Add(_reader.ReadHeadless(next.Codec, next.Index - back, next.CellStart - ((long)back * size)));
        }
    }

    private void FillForward(long until)
    {
        if (_last is not FoundHeader last || until - LastEnd > Lookbehind)
        {
            return;
        }

        StripeLayout layout = last.Codec.Label.Layout;
        long start = last.CellEnd;
        for (int index = last.Index + 1; index < layout.Cells && start + layout.CellSize <= until; index++, start += layout.CellSize)
        {
            _assembler.Add(_reader.ReadHeadless(last.Codec, index, start));
        }
    }
}
