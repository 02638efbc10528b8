namespace FecStream.Streaming;

/// <summary>
/// Sorts cells into drafts, and releases the drafts in the order of the data once no more cells are to be expected.
/// </summary>
/// <remarks>
/// Time is measured in bytes of cells that arrive, so junk of any length costs no patience. A complete stripe that
/// continues the container is released at once. Anything else waits until it has been idle for longer than a stripe
/// could survive being overwritten; by then it is known what lies on both sides of it.
/// </remarks>
internal sealed class StripeAssembler(CellPool pool, long memory) : IStripeAssembler
{
    private const int MaxPartialStripes = 256;
    private const long MinIdleBytes = 1 << 20;
    private const long ReviewIntervalBytes = 64 * 1024;

    // A stale sector from a container with huge stripes is only damage, so it takes this many cells to be refused.
    private const int CellsBeforeMemoryCheck = 1024;

    private readonly List<PartialStripe> _partials = [];
    private readonly StripeClassifier _classifier = new();
    private readonly UnsupportedHeaderTracker _unsupported = new();
    private readonly OverlapDetector _overlaps = new();
    private PartialStripe? _lastUpdated;
    private long _clock;
    private long _nextReview;
    private long _heldCells;
    private bool _nextBeginsContainer;

    public Queue<AssembledStripe> Ready { get; } = new();

    public long StrayCells { get; private set; }

    /// <summary>How many other containers among them could have been decoded.</summary>
    public long StrayContainers { get; private set; }

    public long StrayContainerBytes { get; private set; }

    public IEnumerable<PartialStripe> Pending =>
        _partials.Where(partial => partial.MayBeDecodable && !_classifier.IsStray(partial, _partials));

    /// <summary>Whether the last stripes turned out to lie in the tail of an earlier one.</summary>
    public bool EndsInAnOverlap => _classifier.InputLength is long length && _overlaps.EndsAnOverlap(length);

    private bool InputHasEnded => _classifier.InputLength is not null;

    private bool IsOverCapacity => _partials.Count > MaxPartialStripes || _heldCells * CellPool.SlotSize > memory;

    public void NoteUnsupported(long position, string feature) => _unsupported.Note(position, feature);

    public void Add(in CellPlace place, in ReceivedCell cell)
    {
        _unsupported.NoteSupportedCell();
        if (PartialFor(place, cell) is not PartialStripe partial)
        {
            StrayCells += cell.Checksum is null ? 0 : 1;
            pool.Return(cell.Payload);
            return;
        }

        _heldCells -= partial.Count;
        partial.Add(place, cell);
        _heldCells += partial.Count;
        partial.LastSeen = _clock += place.Size;
        _lastUpdated = partial;
        if (partial.Count == CellsBeforeMemoryCheck)
        {
            CellPool.EnsureFits(partial.Label.Layout, memory);
        }

        if (partial.IsComplete || _clock >= _nextReview || IsOverCapacity)
        {
            Review();
        }
    }

    public void Finish(long inputLength, bool endsInAHeader)
    {
        _classifier.InputLength = inputLength;
        Review();
        _unsupported.ThrowIfAny();
        if (endsInAHeader && !_classifier.IsContainerOpen)
        {
            Ready.Enqueue(new AssembledStripe(null, BeginsContainer: true));
        }
    }

    // A cell whose place is taken starts a second draft, which grows into a stripe if it is a second copy of the
    // container.
    private PartialStripe? PartialFor(in CellPlace place, in ReceivedCell cell)
    {
        PartialStripe? oldest = null;
        int copies = 0;
        bool latestIsViable = true;
        foreach (PartialStripe partial in _partials)
        {
            if (partial.Label == place.Label)
            {
                bool hasRoom = partial.HasRoomFor(place.Index, hasHeader: cell.Checksum is not null);
                if (hasRoom && partial.IsContinuedBy(place, olderCopyLacksCells: oldest is { MayBeDecodable: false }))
                {
                    return partial;
                }

                if (!hasRoom && !partial.HasEndedBefore(place))
                {
                    partial.ReplaceIfBetter(place.Index, cell);
                }

                oldest ??= hasRoom && !partial.HasEndedBefore(place) ? partial : null;
                (copies, latestIsViable) = (copies + 1, partial.MayBeDecodable);
            }
        }

        if (oldest is not null || (copies >= 2 && !latestIsViable))
        {
            return oldest;
        }

        _partials.Add(new PartialStripe(place.Label, pool));
        return _partials[^1];
    }

    private void Review()
    {
        _nextReview = _clock + ReviewIntervalBytes;
        while (_partials.Count > 0 && (TryReleaseNext() || TryDropStray() || TryContinueAfterGap() || TryClearLeftover()))
        {
        }
    }

    // A container of one stripe gets no such haste: it may turn out to be a stale sector at the start of a larger one.
    private bool TryReleaseNext()
    {
        PartialStripe? next = _classifier.IsContainerOpen ? FirstExpected() : EarliestInInput(_ => true);
        bool fits =
            next is not null && (_classifier.IsContainerOpen ? _classifier.IsNext(next) : next.Label is { Offset: 0, IsLast: false });
        if (!fits || !next!.MayBeDecodable || !(next.IsComplete || IsIdle(next)) || _classifier.IsStray(next, _partials))
        {
            return false;
        }

        Release(next);
        return true;
    }

    private bool TryDropStray()
    {
        // A whole stripe is judged only when its turn comes, or a long queue of tiny containers would take cubic time.
        PartialStripe? first = FirstUnreleased();
        PartialStripe? stray = _partials.Find(partial =>
                (!partial.MayBeDecodable || partial == first || _classifier.LiesAmongReleased(partial)) && IsIdle(partial)
                    && _classifier.IsStray(partial, _partials))
            ?? (IsOverCapacity ? _partials.Find(partial => partial != _lastUpdated && !_classifier.HasEnoughCells(partial)) : null);
        return stray is not null && Drop(stray);
    }

    // If the leader does not come next, something is missing.
    private bool TryContinueAfterGap()
    {
        PartialStripe? first = FirstUnreleased();
        if (first is null || !IsIdle(first))
        {
            return false;
        }

        if (FirstExpected() is not PartialStripe expected)
        {
            // A first stripe goes at once, or a later and better copy of the container would take its place.
            BeginContainer(first);
            if (first.Label.Offset == 0)
            {
                Release(first);
            }

            return true;
        }

        if (IsIdle(expected))
        {
            Release(expected);
            return true;
        }

        return false;
    }

    private bool TryClearLeftover()
    {
        if (InputHasEnded && FirstExpected() is PartialStripe expected)
        {
            Release(expected);
            return true;
        }

        if (InputHasEnded && _classifier.Previous is null)
        {
            // A few odd cells are all there is: a container beyond repair, and not some other kind of file.
            BeginContainer(_partials[0]);
            return true;
        }

        return (InputHasEnded || IsOverCapacity) && _partials.Find(partial => InputHasEnded || partial != _lastUpdated) is PartialStripe leftover
            && Drop(leftover);
    }

    private bool IsIdle(PartialStripe partial)
    {
        if (InputHasEnded || (IsOverCapacity && partial != _lastUpdated))
        {
            return true;
        }

        long idle = _clock - partial.LastSeen;
        return idle > MinIdleBytes
            && (partial.MayBeDecodable || idle > partial.Label.Layout.StoredBytes)
            && _partials.TrueForAll(other => idle > other.Label.Layout.ParityBytes);
    }

    // The first stripe in the input that is not released.
    private PartialStripe? FirstUnreleased() => EarliestInInput(partial => _classifier.HasEnoughCells(partial) && !_classifier.LiesAmongReleased(partial));

    private PartialStripe? EarliestInInput(Predicate<PartialStripe> among) => First(among, (a, b) => a.Middle < b.Middle);

    // Of two whole copies of a stripe, the later may be the next container's. Of two versions, the larger is the true
    // one.
    private PartialStripe? FirstExpected() => First(_classifier.IsExpected, (a, b) =>
        a.Label.Offset != b.Label.Offset ? a.Label.Offset < b.Label.Offset
        : a.MayBeDecodable && b.MayBeDecodable ? a.Middle < b.Middle
        : a.FoundBytes > b.FoundBytes);

    private PartialStripe? First(Predicate<PartialStripe> among, Func<PartialStripe, PartialStripe, bool> precedes)
    {
        PartialStripe? first = null;
        foreach (PartialStripe partial in _partials)
        {
            first = among(partial) && (first is null || precedes(partial, first)) ? partial : first;
        }

        return first;
    }

    private void BeginContainer(PartialStripe partial)
    {
        _classifier.BeginContainer(partial);
        _nextBeginsContainer = true;
    }

    private void Release(PartialStripe partial)
    {
        CellPool.EnsureFits(partial.Label.Layout, memory);
        if (!_classifier.IsContainerOpen)
        {
            BeginContainer(partial);
        }

        _unsupported.Resolve(partial.ProvenRange, followsDirectly: !_nextBeginsContainer && _classifier.IsNext(partial));
        bool contested = _overlaps.RecordAndDetectOverlap(partial, _nextBeginsContainer) || (_nextBeginsContainer && _classifier.MayBeDuplicate(partial, _partials))
            || _partials.Exists(other => StripeClassifier.AreConflicting(partial, other));
        Ready.Enqueue(new AssembledStripe(partial, _nextBeginsContainer, contested));
        _nextBeginsContainer = false;
        _classifier.RecordRelease(partial);
        Remove(partial);
    }

    private bool Drop(PartialStripe partial)
    {
        StrayCells += partial.FoundBytes / partial.Label.Layout.CellSize;
        if (_classifier.IsAnotherContainer(partial, _partials))
        {
            StrayContainers++;
            StrayContainerBytes += partial.FoundBytes;
        }

        partial.Discard();
        return Remove(partial);
    }

    private bool Remove(PartialStripe partial)
    {
        _heldCells -= partial.Count;
        return _partials.Remove(partial);
    }
}
