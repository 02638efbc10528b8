namespace FecStream.Streaming;

/// <summary>
/// Sorts cells into drafts, and releases the drafts in the order of the data once no more cells are to be expected.
/// </summary>
/// <remarks>
/// Time is measured in bytes of cells that arrive, so junk of any length costs no patience. A complete stripe that continues
/// the container is released at once. Anything else waits until it has been idle for longer than a stripe could survive
/// being overwritten; by then it is known what lies on both sides of it.
/// </remarks>
internal sealed class StripeAssembler(CellPool pool, long memory) : IStripeAssembler
{
    private const int MostDrafts = 256;
    private const long LeastPatience = 1 << 20;
    private const long ReviewEvery = 64 * 1024;

    // A stale sector from a container with huge stripes is only damage, so it takes this many cells to be refused.
    private const int CellsBeforeRefusal = 1024;

    private readonly List<StripeDraft> _drafts = [];
    private readonly ContainerTrack _track = new();
    private readonly UnsupportedCells _unsupported = new();
    private readonly OverlapWatch _overlaps = new();
    private StripeDraft? _growing;
    private long _clock;
    private long _nextReview;
    private long _heldCells;
    private bool _begins;

    public Queue<AssembledStripe> Ready { get; } = new();

    public long StrayCells { get; private set; }

    /// <summary>How many other containers among them could have been decoded.</summary>
    public long StrayContainers { get; private set; }

    public long StrayContainerBytes { get; private set; }

    public IEnumerable<StripeDraft> Held => _drafts.Where(draft => draft.IsViable && !_track.IsStray(draft, _drafts));

    /// <summary>Whether the last stripes turned out to lie in the tail of an earlier one.</summary>
    public bool EndsInAnOverlap => _track.InputLength is long length && _overlaps.EndsAnOverlap(length);

    private bool Ended => _track.InputLength is not null;

    private bool Crowded => _drafts.Count > MostDrafts || _heldCells * CellPool.SlotSize > memory;

    public void NoteUnsupported(long position, string feature) => _unsupported.Note(position, feature);

    public void Add(in CellPlace place, in ReceivedCell cell)
    {
        _unsupported.EndRun();
        if (DraftFor(place, cell) is not StripeDraft draft)
        {
            StrayCells += cell.Checksum is null ? 0 : 1;
            pool.Return(cell.Payload);
            return;
        }

        _heldCells -= draft.Count;
        draft.Add(place, cell);
        _heldCells += draft.Count;
        draft.LastSeen = _clock += place.Size;
        _growing = draft;
        if (draft.Count == CellsBeforeRefusal)
        {
            CellPool.EnsureFits(draft.Label.Layout, memory);
        }

        if (draft.IsComplete || _clock >= _nextReview || Crowded)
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

    // A cell whose place is taken starts a second draft, which grows into a stripe if it is a second copy of the container.
    private StripeDraft? DraftFor(in CellPlace place, in ReceivedCell cell)
    {
        StripeDraft? oldest = null;
        int copies = 0;
        bool latestIsViable = true;
        foreach (StripeDraft draft in _drafts)
        {
            if (draft.Label == place.Label)
            {
                bool hasRoom = draft.HasRoomFor(place.Index, hasHeader: cell.Checksum is not null);
                if (hasRoom && draft.IsContinuedBy(place, olderCopyInNeed: oldest is { IsViable: false }))
                {
                    return draft;
                }

                if (!hasRoom && !draft.IsPast(place))
                {
                    draft.TakeIfBetter(place.Index, cell);
                }

                oldest ??= hasRoom && !draft.IsPast(place) ? draft : null;
                (copies, latestIsViable) = (copies + 1, draft.IsViable);
            }
        }

        if (oldest is not null || (copies >= 2 && !latestIsViable))
        {
            return oldest;
        }

        _drafts.Add(new StripeDraft(place.Label, pool));
        return _drafts[^1];
    }

    private void Review()
    {
        _nextReview = _clock + ReviewEvery;
        while (_drafts.Count > 0 && (TryReleaseNext() || TryDropStray() || TryFollowLeader() || TryClearLeftover()))
        {
        }
    }

    // A container of one stripe gets no such haste: it may turn out to be a stale sector at the start of a larger one.
    private bool TryReleaseNext()
    {
        StripeDraft? next = _track.IsOpen ? FirstAwaited() : Earliest(_ => true);
        bool fits = next is not null && (_track.IsOpen ? _track.IsNext(next) : next.Label is { Offset: 0, IsLast: false });
        if (!fits || !next!.IsViable || !(next.IsComplete || IsIdle(next)) || _track.IsStray(next, _drafts))
        {
            return false;
        }

        Release(next);
        return true;
    }

    private bool TryDropStray()
    {
        // A whole stripe is judged only when its turn comes, or a long queue of tiny containers would take cubic time.
        StripeDraft? leader = Leader();
        StripeDraft? stray = _drafts.Find(draft =>
                (!draft.IsViable || draft == leader || _track.IsBehind(draft)) && IsIdle(draft) && _track.IsStray(draft, _drafts))
            ?? (Crowded ? _drafts.Find(draft => draft != _growing && !_track.Matters(draft)) : null);
        return stray is not null && Drop(stray);
    }

    // If the leader does not come next, something is missing.
    private bool TryFollowLeader()
    {
        StripeDraft? leader = Leader();
        if (leader is null || !IsIdle(leader))
        {
            return false;
        }

        if (FirstAwaited() is not StripeDraft awaited)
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
        if (Ended && FirstAwaited() is StripeDraft awaited)
        {
            Release(awaited);
            return true;
        }

        if (Ended && _track.Previous is null)
        {
            // A few odd cells are all there is: a container beyond repair, and not some other kind of file.
            Begin(_drafts[0]);
            return true;
        }

        return (Ended || Crowded) && _drafts.Find(draft => Ended || draft != _growing) is StripeDraft leftover && Drop(leftover);
    }

    private bool IsIdle(StripeDraft draft)
    {
        if (Ended || (Crowded && draft != _growing))
        {
            return true;
        }

        long idle = _clock - draft.LastSeen;
        return idle > LeastPatience
            && (draft.IsViable || idle > draft.Label.Layout.StoredBytes)
            && _drafts.TrueForAll(other => idle > other.Label.Layout.ParityBytes);
    }

    // The first stripe in the input that is not released.
    private StripeDraft? Leader() => Earliest(draft => _track.Matters(draft) && !_track.IsBehind(draft));

    private StripeDraft? Earliest(Predicate<StripeDraft> among) => First(among, (a, b) => a.Middle < b.Middle);

    // Of two whole copies of a stripe, the later may be the next container's. Of two versions, the larger is the true one.
    private StripeDraft? FirstAwaited() => First(_track.Awaits, (a, b) =>
        a.Label.Offset != b.Label.Offset ? a.Label.Offset < b.Label.Offset
        : a.IsViable && b.IsViable ? a.Middle < b.Middle
        : a.Bytes > b.Bytes);

    private StripeDraft? First(Predicate<StripeDraft> among, Func<StripeDraft, StripeDraft, bool> precedes)
    {
        StripeDraft? first = null;
        foreach (StripeDraft draft in _drafts)
        {
            first = among(draft) && (first is null || precedes(draft, first)) ? draft : first;
        }

        return first;
    }

    private void Begin(StripeDraft draft)
    {
        _track.Begin(draft);
        _begins = true;
    }

    private void Release(StripeDraft draft)
    {
        CellPool.EnsureFits(draft.Label.Layout, memory);
        if (!_track.IsOpen)
        {
            Begin(draft);
        }

        _unsupported.Settle(draft.Extent, followsDirectly: !_begins && _track.IsNext(draft));
        bool contested = _overlaps.Passes(draft, _begins) || (_begins && _track.MayBeAnEcho(draft, _drafts))
            || _drafts.Exists(other => ContainerTrack.AreRivals(draft, other));
        Ready.Enqueue(new AssembledStripe(draft, _begins, contested));
        _begins = false;
        _track.Pass(draft);
        Remove(draft);
    }

    private bool Drop(StripeDraft draft)
    {
        StrayCells += draft.Bytes / draft.Label.Layout.CellSize;
        if (_track.IsAnotherContainer(draft, _drafts))
        {
            StrayContainers++;
            StrayContainerBytes += draft.Bytes;
        }

        draft.Discard();
        return Remove(draft);
    }

    private bool Remove(StripeDraft draft)
    {
        _heldCells -= draft.Count;
        return _drafts.Remove(draft);
    }
}
