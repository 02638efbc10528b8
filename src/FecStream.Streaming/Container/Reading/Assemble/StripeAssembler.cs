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
    private const long MinPatience = 1 << 20;
    private const long ReviewEvery = 64 * 1024;

    // A stale sector from a container with huge stripes is only damage, so it takes this many cells to be refused.
    private const int CellsBeforeRefusal = 1024;

    private readonly List<PartialStripe> _partials = [];
    private readonly StripeClassifier _track = new();
    private readonly UnsupportedCells _unsupported = new();
    private readonly OverlapDetector _overlaps = new();
    private PartialStripe? _growing;
    private long _clock;
    private long _nextReview;
    private long _heldCells;
    private bool _begins;

    public Queue<AssembledStripe> Ready { get; } = new();

    public long StrayCells { get; private set; }

    /// <summary>How many other containers among them could have been decoded.</summary>
    public long StrayContainers { get; private set; }

    public long StrayContainerBytes { get; private set; }

    public IEnumerable<PartialStripe> Held =>
        _partials.Where(partial => partial.IsViable && !_track.IsStray(partial, _partials));

    /// <summary>Whether the last stripes turned out to lie in the tail of an earlier one.</summary>
    public bool EndsInAnOverlap => _track.InputLength is long length && _overlaps.EndsAnOverlap(length);

    private bool Ended => _track.InputLength is not null;

    private bool Crowded => _partials.Count > MaxPartialStripes || _heldCells * CellPool.SlotSize > memory;

    public void NoteUnsupported(long position, string feature) => _unsupported.Note(position, feature);

    public void Add(in CellPlace place, in ReceivedCell cell)
    {
        _unsupported.EndRun();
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
        _growing = partial;
        if (partial.Count == CellsBeforeRefusal)
        {
            CellPool.EnsureFits(partial.Label.Layout, memory);
        }

        if (partial.IsComplete || _clock >= _nextReview || Crowded)
        {
            Review();
        }
    }

    public void Finish(long inputLength, bool endsInAHeader)
    {
        _track.InputLength = inputLength;
        Review();
        _unsupported.ThrowIfAny();
        if (endsInAHeader && !_track.IsOpen)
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
                if (hasRoom && partial.IsContinuedBy(place, olderCopyInNeed: oldest is { IsViable: false }))
                {
                    return partial;
                }

                if (!hasRoom && !partial.IsPast(place))
                {
                    partial.TakeIfBetter(place.Index, cell);
                }

                oldest ??= hasRoom && !partial.IsPast(place) ? partial : null;
                (copies, latestIsViable) = (copies + 1, partial.IsViable);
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
        _nextReview = _clock + ReviewEvery;
        while (_partials.Count > 0 && (TryReleaseNext() || TryDropStray() || TryFollowLeader() || TryClearLeftover()))
        {
        }
    }

    // A container of one stripe gets no such haste: it may turn out to be a stale sector at the start of a larger one.
    private bool TryReleaseNext()
    {
        PartialStripe? next = _track.IsOpen ? FirstAwaited() : Earliest(_ => true);
        bool fits =
            next is not null && (_track.IsOpen ? _track.IsNext(next) : next.Label is { Offset: 0, IsLast: false });
        if (!fits || !next!.IsViable || !(next.IsComplete || IsIdle(next)) || _track.IsStray(next, _partials))
        {
            return false;
        }

        Release(next);
        return true;
    }

    private bool TryDropStray()
    {
        // A whole stripe is judged only when its turn comes, or a long queue of tiny containers would take cubic time.
        PartialStripe? leader = Leader();
        PartialStripe? stray = _partials.Find(partial =>
                (!partial.IsViable || partial == leader || _track.IsBehind(partial)) && IsIdle(partial)
                    && _track.IsStray(partial, _partials))
            ?? (Crowded ? _partials.Find(partial => partial != _growing && !_track.HasEnoughCells(partial)) : null);
        return stray is not null && Drop(stray);
    }

    // If the leader does not come next, something is missing.
    private bool TryFollowLeader()
    {
        PartialStripe? leader = Leader();
        if (leader is null || !IsIdle(leader))
        {
            return false;
        }

        if (FirstAwaited() is not PartialStripe awaited)
        {
            // A first stripe goes at once, or a later and better copy of the container would take its place.
            Begin(leader);
            if (leader.Label.Offset == 0)
            {
                Release(leader);
            }

            return true;
        }

        if (IsIdle(awaited))
        {
            Release(awaited);
            return true;
        }

        return false;
    }

    private bool TryClearLeftover()
    {
        if (Ended && FirstAwaited() is PartialStripe awaited)
        {
            Release(awaited);
            return true;
        }

        if (Ended && _track.Previous is null)
        {
            // A few odd cells are all there is: a container beyond repair, and not some other kind of file.
            Begin(_partials[0]);
            return true;
        }

        return (Ended || Crowded) && _partials.Find(partial => Ended || partial != _growing) is PartialStripe leftover
            && Drop(leftover);
    }

    private bool IsIdle(PartialStripe partial)
    {
        if (Ended || (Crowded && partial != _growing))
        {
            return true;
        }

        long idle = _clock - partial.LastSeen;
        return idle > MinPatience
            && (partial.IsViable || idle > partial.Label.Layout.StoredBytes)
            && _partials.TrueForAll(other => idle > other.Label.Layout.ParityBytes);
    }

    // The first stripe in the input that is not released.
    private PartialStripe? Leader() => Earliest(partial => _track.HasEnoughCells(partial) && !_track.IsBehind(partial));

    private PartialStripe? Earliest(Predicate<PartialStripe> among) => First(among, (a, b) => a.Middle < b.Middle);

    // Of two whole copies of a stripe, the later may be the next container's. Of two versions, the larger is the true
    // one.
    private PartialStripe? FirstAwaited() => First(_track.Awaits, (a, b) =>
        a.Label.Offset != b.Label.Offset ? a.Label.Offset < b.Label.Offset
        : a.IsViable && b.IsViable ? a.Middle < b.Middle
        : a.Bytes > b.Bytes);

    private PartialStripe? First(Predicate<PartialStripe> among, Func<PartialStripe, PartialStripe, bool> precedes)
    {
        PartialStripe? first = null;
        foreach (PartialStripe partial in _partials)
        {
            first = among(partial) && (first is null || precedes(partial, first)) ? partial : first;
        }

        return first;
    }

    private void Begin(PartialStripe partial)
    {
        _track.Begin(partial);
        _begins = true;
    }

    private void Release(PartialStripe partial)
    {
        CellPool.EnsureFits(partial.Label.Layout, memory);
        if (!_track.IsOpen)
        {
            Begin(partial);
        }

        _unsupported.Settle(partial.Extent, followsDirectly: !_begins && _track.IsNext(partial));
        bool contested = _overlaps.Passes(partial, _begins) || (_begins && _track.MayBeDuplicate(partial, _partials))
            || _partials.Exists(other => StripeClassifier.AreConflicting(partial, other));
        Ready.Enqueue(new AssembledStripe(partial, _begins, contested));
        _begins = false;
        _track.Pass(partial);
        Remove(partial);
    }

    private bool Drop(PartialStripe partial)
    {
        StrayCells += partial.Bytes / partial.Label.Layout.CellSize;
        if (_track.IsAnotherContainer(partial, _partials))
        {
            StrayContainers++;
            StrayContainerBytes += partial.Bytes;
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
