namespace FecStream.Streaming;

/// <summary>
/// Makes stripes of the cells of a link. A link keeps bytes in order, so a stripe is over as soon as anything later is
/// seen, and a loss is known at once.
/// </summary>
/// <remarks>
/// A header that is hit hard enough is now and then corrected to a wrong one. So a label is believed only once two
/// headers have it, and until then its cells wait as a candidate.
/// </remarks>
/// <param name="pool">The memory of the cells.</param>
/// <param name="memory">The most that a stripe may take.</param>
/// <param name="caller">This end's own stream, if it spoke first. Answers to other callers are then ignored.</param>
internal sealed class LinkAssembler(CellPool pool, long memory, uint? caller) : IStripeAssembler
{
    private PartialStripe? _current;
    private PartialStripe? _candidate;
    private int _candidateHeaders;
    private (long Position, string Feature)? _unsupported;
    private long _nextOffset;
    private bool _hasEnded;

    public Queue<AssembledStripe> Ready { get; } = new();

    public IEnumerable<PartialStripe> Pending => _current is { MayBeDecodable: true } ? [_current] : [];

    public long StrayCells { get; private set; }

    /// <summary>The other end's stream, once anything has shown that it speaks the format.</summary>
    public uint? Stream { get; private set; }

    /// <summary>Where in the input the latest cell or beacon ended.</summary>
    public long LastValidPosition { get; private set; }

    /// <summary>Why nothing can follow the stripes that are ready; null while all is well.</summary>
    public LossCause? Loss { get; private set; }

    public void Add(in CellPlace place, in ReceivedCell cell)
    {
        (StripeLabel label, bool hasHeader) = (place.Label, cell.Checksum is not null);
        (_unsupported, LastValidPosition) = (null, place.End);
        if (_hasEnded || Loss is not null || LinkStreamIds.AnswersAnother(label.Stream, caller)
            || (label.Stream == Stream && label.Offset < _nextOffset))
        {
            StrayCells += hasHeader ? 1 : 0;
            pool.Return(cell.Payload);
            return;
        }

        PartialStripe partial = label == _current?.Label ? _current : CandidateFor(label);
        if (!partial.HasRoomFor(place.Index, hasHeader))
        {
            partial.ReplaceIfBetter(place.Index, cell);
            pool.Return(cell.Payload);
        }
        else if (CellPool.MemoryFor(label.Layout) <= memory)
        {
            partial.Add(place, cell);
        }
        else
        {
            pool.Return(cell.Payload);
        }

        if (partial == _candidate && hasHeader && ++_candidateHeaders == 2)
        {
            AcceptCandidate(partial);
        }

        if (_current?.IsComplete == true)
        {
            ReleaseCurrent();
        }
    }

    /// <summary>Takes a beacon that lies at the end of the input.</summary>
    public void Add(Beacon beacon, long inputLength)
    {
        LastValidPosition = inputLength;

        // A beacon may still be in sight when the first cells after it have come.
        if (!LinkStreamIds.AnswersAnother(beacon.Stream, caller)
            && (beacon.Stream != Stream || beacon.Offset > _nextOffset || beacon.HasEnded || beacon.HasGivenUp))
        {
            ReleaseCurrent();
            CheckContinuity(beacon.Stream, beacon.Offset);
            Loss ??= beacon.HasGivenUp || (beacon.HasEnded && !_hasEnded) ? LossCause.Truncated : null;
        }
    }

    public void NoteUnsupported(long position, string feature)
    {
        if (_unsupported?.Feature == feature && _unsupported.Value.Position != position)
        {
            throw UnrecognisedFormatException.Newer(feature);
        }

        _unsupported = (position, feature);
    }

    public void Finish(long inputLength, bool endsInAHeader)
    {
        ReleaseCurrent();
        Loss ??= _hasEnded ? null : LossCause.Truncated;
    }

    private PartialStripe CandidateFor(StripeLabel label)
    {
        if (label != _candidate?.Label)
        {
            _candidate?.Discard();
            (_candidate, _candidateHeaders) = (new PartialStripe(label, pool), 0);
        }

        return _candidate;
    }

    private void AcceptCandidate(PartialStripe partial)
    {
        ReleaseCurrent();
        CheckContinuity(partial.Label.Stream, partial.Label.Offset);
        if (Loss is null && !_hasEnded)
        {
            CellPool.EnsureFits(partial.Label.Layout, memory);
            (_current, _candidate) = (partial, null);
        }
    }

    // Another stream means that the writer has started afresh, as it can on a serial line.
    private void CheckContinuity(uint stream, long offset)
    {
        if (stream == caller)
        {
            throw UnrecognisedFormatException.Echo();
        }

        Stream ??= stream;
        Loss ??= stream != Stream ? LossCause.Truncated
            : offset != _nextOffset && !_hasEnded ? LossCause.Missing : null;
    }

    private void ReleaseCurrent()
    {
        if (_current is not null)
        {
            Ready.Enqueue(new AssembledStripe(_current, BeginsContainer: _nextOffset == 0));
            (_nextOffset, _hasEnded, _current) = (_current.Label.Data.End, _current.Label.IsLast, null);
        }
    }
}
