namespace FecStream.Streaming;

/// <summary>
/// Sorts the cells received on a link into stripes. A link keeps bytes in order, so a stripe can be released as soon as
/// anything later arrives, and a loss is detected at once.
/// </summary>
/// <remarks>
/// A badly damaged header is occasionally "corrected" to a wrong one. A new stripe label is therefore accepted only
/// when two headers agree on it. Until then, its cells are collected in a candidate stripe.
/// </remarks>
/// <param name="pool">The memory of the cells.</param>
/// <param name="memory">The maximum number of bytes that one stripe may use.</param>
/// <param name="caller">
/// This end's own stream ID, if this end opened the conversation. Replies to other callers are then ignored.
/// </param>
internal sealed class LinkAssembler(CellPool pool, long memory, uint? caller) : IStripeAssembler
{
    private const int HeadersToAcceptALabel = 2;

    private PartialStripe? _current;
    private PartialStripe? _candidate;
    private int _candidateHeaders;
    private (long Position, string Feature)? _unsupported;
    private long _nextOffset;
    private bool _hasEnded;

    public Queue<AssembledStripe> Ready { get; } = new();

    public IEnumerable<PartialStripe> Pending => _current is { MayBeDecodable: true } ? [_current] : [];

    public long StrayCells { get; private set; }

    // A link carries exactly one container, and a second one counts as a loss. So containers cannot overlap here.
    public long StrayContainers => 0;

    public long StrayContainerBytes => 0;

    public bool EndsInAnOverlap => false;

    /// <summary>The other end's stream ID; null until a stripe label or a beacon has been accepted.</summary>
    public uint? Stream { get; private set; }

    /// <summary>The input position at which the latest cell or beacon ended.</summary>
    public long LastValidPosition { get; private set; }

    /// <summary>Why all data after the released stripes is lost; null if no loss has been detected.</summary>
    public LossCause? Loss { get; private set; }

    public void Add(in CellLocation place, in ReceivedCell cell)
    {
        (StripeLabel label, bool hasHeader) = (place.Label, cell.Checksum is not null);
        (_unsupported, LastValidPosition) = (null, place.End);
        bool acceptsCells = !_hasEnded && Loss is null;
        bool isAlreadyReleased = label.Stream == Stream && label.Offset < _nextOffset;
        if (!acceptsCells || isAlreadyReleased || LinkStreamIds.AnswersAnother(label.Stream, caller))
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
            // The stripe exceeds the memory limit. It is refused only if a second header confirms its label.
            pool.Return(cell.Payload);
        }

        if (partial == _candidate && hasHeader && ++_candidateHeaders == HeadersToAcceptALabel)
        {
            AcceptCandidate(partial);
        }

        if (_current?.IsComplete == true)
        {
            ReleaseCurrent();
        }
    }

    /// <summary>Handles a beacon that was found in the last bytes of the input.</summary>
    public void Add(Beacon beacon, long inputLength)
    {
        LastValidPosition = inputLength;

        // A beacon can still be among the last bytes of the input when the first cells after it have arrived. Such an
        // outdated beacon must not end the current stripe.
        bool mayBeOutdated =
            beacon.Stream == Stream && beacon.Offset <= _nextOffset && !beacon.HasEnded && !beacon.HasGivenUp;
        if (mayBeOutdated || LinkStreamIds.AnswersAnother(beacon.Stream, caller))
        {
            return;
        }

        ReleaseCurrent();
        CheckContinuity(beacon.Stream, beacon.Offset);
        bool missedTheEndMark = beacon.HasEnded && !_hasEnded;
        if (beacon.HasGivenUp || missedTheEndMark)
        {
            Loss ??= LossCause.Truncated;
        }
    }

    public void NoteUnsupported(long position, string feature)
    {
        // One such header may be a wrong correction, so it takes two different headers to refuse the input.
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

    // Records a loss unless the given stream ID and offset directly follow the released stripes.
    private void CheckContinuity(uint stream, long offset)
    {
        if (stream == caller)
        {
            throw UnrecognisedFormatException.Echo();
        }

        Stream ??= stream;
        if (stream != Stream)
        {
            // A new stream ID means that the writer has restarted, which can happen on a serial line.
            Loss ??= LossCause.Truncated;
        }
        else if (offset != _nextOffset && !_hasEnded)
        {
            Loss ??= LossCause.Missing;
        }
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
