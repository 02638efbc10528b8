namespace FecStream.Streaming;

/// <summary>Lists the stripes of a container by reading a few headers of each stripe and skipping the rest.</summary>
internal sealed class StripeHeaderSampler
{
    // A stripe is accepted after this many consecutive headers with its label, so one stale sector cannot mislead.
    private const int RequiredHeaders = 4;
    private const int ReadSize = 32 * 1024;

    private readonly Stream _stream;
    private readonly long _start;
    private readonly InputWindow _window = new();
    private readonly HeaderFinder _finder;
    private readonly UnsupportedHeaderTracker _unsupported = new();
    private readonly byte[] _buffer = new byte[ReadSize];
    private CellLocation? _previous;
    private long _searchFrom;
    private CodeDescriptionCollector? _search;
    private (uint Stream, int DataRows, int ParityRows)? _described;

    public StripeHeaderSampler(Stream stream)
    {
        _stream = stream;
        _start = stream.CanSeek ? stream.Position : 0;
        _finder = new HeaderFinder(_window, _unsupported.Note);
    }

    /// <summary>How far the input has been read or skipped.</summary>
    public long Position => _window.End;

    /// <summary>The latest custom code description; null if there was none, or it could not be read.</summary>
    public CodeDescription? Description { get; private set; }

    public async Task<StripeLabel?> NextAsync(CancellationToken cancellationToken)
    {
        if (await FindStripeAsync(cancellationToken).ConfigureAwait(false) is not CellLocation cell)
        {
            _unsupported.ThrowIfAny();
            return null;
        }

        ByteRange expectedRange = new(cell.Origin, cell.Label.Layout.StoredBytes);
        _unsupported.Resolve(expectedRange, followsDirectly: false);
        CodeShape shape = cell.Label.Layout.Shape;
        bool isKnown = Description is not null && cell.Label.Offset > 0
            && _described == (cell.Label.Stream, shape.DataRows, shape.ParityRows);
        if (_search is not null && !isKnown)
        {
            await CollectDescriptionAsync(_search, expectedRange.End, cancellationToken).ConfigureAwait(false);
            (Description, _described) = (_search.Finish(), (cell.Label.Stream, shape.DataRows, shape.ParityRows));
        }

        (_previous, _searchFrom) = (cell, Math.Max(expectedRange.End, _window.Start));
        return cell.Label;
    }

    private async Task<CellLocation?> FindStripeAsync(CancellationToken cancellationToken)
    {
        CellLocation? candidate = null;
        int matchingHeaders = 0;
        do
        {
            while (_finder.Search(ref _searchFrom) is { Place: CellLocation cell } header)
            {
                _searchFrom = cell.HeaderStart + CellHeader.Size;
                _unsupported.NoteSupportedCell();
                if (IsInPrevious(cell))
                {
                    continue;
                }

                matchingHeaders = cell.Label == candidate?.Label ? matchingHeaders + 1 : 1;
                if (matchingHeaders == 1)
                {
                    _search = cell.Label.Layout.IsDescribed ? new CodeDescriptionCollector(cell.Label) : null;
                }

                _search?.Offer(header, _window);
                candidate = cell;
                if (matchingHeaders == Math.Min(RequiredHeaders, cell.Label.Layout.Cells))
                {
                    return cell;
                }
            }
        }
        while (await ReadAsync(cancellationToken).ConfigureAwait(false));

        return _previous is null ? candidate : null;
    }

    private async Task CollectDescriptionAsync(
        CodeDescriptionCollector search, long end, CancellationToken cancellationToken)
    {
        do
        {
            while (!search.HasEnough && _finder.Search(ref _searchFrom) is FoundHeader header && _searchFrom < end)
            {
                _searchFrom += CellHeader.Size;
                search.Offer(header, _window);
            }
        }
        while (!search.HasEnough && _searchFrom < end && await ReadAsync(cancellationToken).ConfigureAwait(false));
    }

    // If bytes were inserted into the previous stripe, skipping to its expected end lands among its last cells.
    private bool IsInPrevious(CellLocation cell) =>
        _previous is CellLocation previous && cell.Label == previous.Label && cell.Index > previous.Index;

    private async Task<bool> ReadAsync(CancellationToken cancellationToken)
    {
        long position = _stream.CanSeek ? Math.Max(_searchFrom, _window.End) : _window.End;
        if (_stream.CanSeek)
        {
            // A header may point far past the end, where not every stream can seek. A device may report no length.
            if (_stream.Length > 0 && _start + position >= _stream.Length)
            {
                return false;
            }

            _stream.Position = _start + position;
        }

        int count;
        try
        {
            count = await _stream.ReadAsync(_buffer, cancellationToken).ConfigureAwait(false);
        }
        catch (IOException)
            when (_stream.CanSeek && (_previous is not null || _start + position + ReadSize < _stream.Length))
        {
            // The unreadable range is treated as zeroes, because the headers after it give the same information.
            count = (int)Math.Clamp(_stream.Length - _start - position, 0, ReadSize);
            Array.Clear(_buffer);
        }

        _window.Slide(_searchFrom, new Chunk(position, _buffer.AsMemory(0, count), []));
        return count > 0;
    }
}
