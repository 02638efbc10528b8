namespace FecStream.Streaming;

/// <summary>
/// Sorts the cells of stored containers into stripes, and releases each stripe for decoding, in the order of the data,
/// once no more cells are expected for it.
/// </summary>
/// <remarks>
/// <para>
/// Time is measured in bytes of cells that arrive, so junk of any length does not make a stripe time out. A complete
/// stripe that continues the container is released at once. Any other stripe waits until it has been idle for longer
/// than the longest overwritten range that a stripe can survive. By then the cells on both sides of it are known, and
/// <see cref="StripeClassifier"/> can decide whether it is data or a stray.
/// </para>
/// <para>Each <see cref="PartialStripe"/> moves through these states:</para>
/// <code>
/// From        To          When                                                          Method
/// (none)      collecting  a cell fits no existing partial stripe                        PartialFor
/// collecting  idle        it gets no cell for a long time, the assembler is over        IsIdle
///                         capacity, or the input ends
/// idle        collecting  it gets another cell                                          Add
/// collecting  released    it is complete, and is next in the data                       TryReleaseNext
/// idle        released    it may be decodable, and is next in the data                  TryReleaseNext
/// idle        dropped     it is a stray, or has few cells while space is short          TryDropStray
/// idle        released    it is the best that is left, despite a gap or too few cells   TryContinueAfterGap
/// idle        either      no rule above applies, and the input ended or space is short  TryClearLeftover
/// </code>
/// <para>
/// A released stripe goes to <see cref="Ready"/>. The cells of a dropped stripe count as <see cref="StrayCells"/>.
/// <see cref="Review"/> applies the four Try rules in the order above, and starts again after every change.
/// </para>
/// <para>
/// The assembler as a whole is either between containers (as at the start) or inside an open container. It opens a
/// container when it releases a first stripe, or when it stops waiting for a first stripe that is missing. It closes
/// the container when it releases the stripe with the end mark, or opens another container. After
/// <see cref="Finish"/>, every stripe counts as idle, so all of them are released or dropped.
/// </para>
/// </remarks>
internal sealed class StripeAssembler(CellPool pool, long memory) : IStripeAssembler
{
    private const int MaxPartialStripes = 256;
    private const long MinIdleBytes = 1 << 20;
    private const long ReviewIntervalBytes = 64 * 1024;

    // A stripe is checked against the memory limit only when it has this many cells, or is released. A few stale
    // sectors from a container with huge stripes are only damage, and must not stop the run.
    private const int CellsBeforeMemoryCheck = 1024;

    private readonly List<PartialStripe> _partials = [];
    private readonly StripeClassifier _classifier = new();
    private readonly UnsupportedHeaderTracker _unsupported = new();
    private readonly OverlapDetector _overlaps = new();
    private PartialStripe? _lastUpdated;
    // The assembler's measure of time: the total stored size of the cells that it has accepted.
    private long _clock;
    private long _nextReview;
    private long _heldCells;
    private bool _nextBeginsContainer;

    public Queue<AssembledStripe> Ready { get; } = new();

    /// <summary>Whether new stripes get an <see cref="ArrivalHash"/>. If not, their decoder hashes them.</summary>
    public bool HashesOnArrival { get; set; } = true;

    public long StrayCells { get; private set; }

    public long StrayContainers { get; private set; }

    public long StrayContainerBytes { get; private set; }

    public IEnumerable<PartialStripe> Pending =>
        _partials.Where(partial => partial.MayBeDecodable && !_classifier.IsStray(partial, _partials));

    public bool EndsInAnOverlap => _classifier.InputLength is long length && _overlaps.EndsAnOverlap(length);

    private bool InputHasEnded => _classifier.InputLength is not null;

    private bool IsOverCapacity => _partials.Count > MaxPartialStripes || _heldCells * CellPool.SlotSize > memory;

    public void NoteUnsupported(long position, string feature) => _unsupported.Note(position, feature);

    public void Add(in CellLocation place, in ReceivedCell cell)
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

    // Returns the partial stripe that a cell should join, or null to drop the cell. If the cell's index is already
    // filled, the cell starts another partial stripe with the same label. That one grows into a full stripe if the
    // input holds a second copy of the container.
    private PartialStripe? PartialFor(in CellLocation place, in ReceivedCell cell)
    {
        PartialStripe? oldestWithRoom = null;
        int copies = 0;
        bool newestMayBeDecodable = true;
        foreach (PartialStripe partial in _partials)
        {
            if (partial.Label != place.Label)
            {
                continue;
            }

            bool hasRoom = partial.HasRoomFor(place.Index, hasHeader: cell.Checksum is not null);
            bool olderCopyLacksCells = oldestWithRoom is { MayBeDecodable: false };
            if (hasRoom && partial.IsContinuedBy(place, olderCopyLacksCells))
            {
                return partial;
            }

            if (!partial.HasEndedBefore(place))
            {
                if (hasRoom)
                {
                    oldestWithRoom ??= partial;
                }
                else
                {
                    partial.ReplaceIfBetter(place.Index, cell);
                }
            }

            copies++;
            newestMayBeDecodable = partial.MayBeDecodable;
        }

        // A third or later copy is started only if the copy before it has enough cells to be decoded.
        bool mayStartACopy = copies < 2 || newestMayBeDecodable;
        if (oldestWithRoom is not null || !mayStartACopy)
        {
            return oldestWithRoom;
        }

        _partials.Add(new PartialStripe(place.Label, pool));
        if (!HashesOnArrival)
        {
            _partials[^1].Hash.Abandon();
        }

        return _partials[^1];
    }

    // Releases and drops stripes until no rule applies any more.
    private void Review()
    {
        _nextReview = _clock + ReviewIntervalBytes;
        bool changed = true;
        while (changed && _partials.Count > 0)
        {
            changed = TryReleaseNext() || TryDropStray() || TryContinueAfterGap() || TryClearLeftover();
        }
    }

    // The normal case: releases the stripe that directly continues the data.
    private bool TryReleaseNext()
    {
        PartialStripe? next = _classifier.IsContainerOpen ? FirstExpected() : EarliestInInput(_ => true);
        if (next is null)
        {
            return false;
        }

        // A container of a single stripe is not released by this rule, because it may turn out to be stale sectors at
        // the start of a larger container.
        bool continuesTheData = _classifier.IsContainerOpen
            ? _classifier.IsNext(next)
            : next.Label is { Offset: 0, IsLast: false };
        bool isReady = continuesTheData && next.MayBeDecodable && (next.IsComplete || IsIdle(next));
        if (!isReady || _classifier.IsStray(next, _partials))
        {
            return false;
        }

        Release(next);
        return true;
    }

    private bool TryDropStray()
    {
        PartialStripe? first = FirstUnreleased();
        PartialStripe? stray = _partials.Find(partial =>
            IsDueForClassifying(partial, first) && IsIdle(partial) && _classifier.IsStray(partial, _partials));
        if (stray is null && IsOverCapacity)
        {
            stray = _partials.Find(partial => partial != _lastUpdated && !_classifier.HasEnoughCells(partial));
        }

        return stray is not null && Drop(stray);
    }

    // A decodable stripe is classified only when no unreleased stripe lies before it. Otherwise a long queue of tiny
    // containers would take cubic time.
    private bool IsDueForClassifying(PartialStripe partial, PartialStripe? firstUnreleased) =>
        !partial.MayBeDecodable || partial == firstUnreleased || _classifier.LiesAmongReleased(partial);

    // If the first unreleased stripe is idle and TryReleaseNext did not take it, then either something is missing or
    // the stripe is a whole container. Waiting longer would not help, so the assembler goes on with what it has.
    private bool TryContinueAfterGap()
    {
        PartialStripe? first = FirstUnreleased();
        if (first is null || !IsIdle(first))
        {
            return false;
        }

        if (FirstExpected() is not PartialStripe expected)
        {
            // A container's first stripe is released at once. Otherwise the first stripe of a later and less damaged
            // copy of the container would be chosen in its place.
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

    // The last resort, for when the input has ended or the assembler is over capacity.
    private bool TryClearLeftover()
    {
        if (InputHasEnded && FirstExpected() is PartialStripe expected)
        {
            Release(expected);
            return true;
        }

        if (InputHasEnded && _classifier.Previous is null)
        {
            // The input held only a few scattered cells. It is reported as a container beyond repair, and not as some
            // other kind of file.
            BeginContainer(_partials[0]);
            return true;
        }

        if (!InputHasEnded && !IsOverCapacity)
        {
            return false;
        }

        PartialStripe? leftover = _partials.Find(partial => InputHasEnded || partial != _lastUpdated);
        return leftover is not null && Drop(leftover);
    }

    // Whether to stop waiting for more cells of a stripe.
    private bool IsIdle(PartialStripe partial)
    {
        if (InputHasEnded || (IsOverCapacity && partial != _lastUpdated))
        {
            return true;
        }

        long idleBytes = _clock - partial.LastSeen;
        if (idleBytes <= MinIdleBytes)
        {
            return false;
        }

        // A stripe that cannot be decoded yet waits for its own whole length. Every stripe also waits for the longest
        // overwritten range that any of the partial stripes could survive.
        bool hasWaitedForMissingCells = partial.MayBeDecodable || idleBytes > partial.Label.Layout.StoredBytes;
        return hasWaitedForMissingCells && _partials.TrueForAll(other => idleBytes > other.Label.Layout.ParityBytes);
    }

    // The earliest stripe in the input that lies after the released stripes and is more than a few scattered cells.
    private PartialStripe? FirstUnreleased() =>
        EarliestInInput(partial => _classifier.HasEnoughCells(partial) && !_classifier.LiesAmongReleased(partial));

    private PartialStripe? EarliestInInput(Predicate<PartialStripe> among) =>
        First(among, (a, b) => a.Middle < b.Middle);

    // The stripe that should be released next, among those that the open container still lacks.
    private PartialStripe? FirstExpected() => First(_classifier.IsExpected, ShouldBeReleasedBefore);

    private static bool ShouldBeReleasedBefore(PartialStripe a, PartialStripe b)
    {
        if (a.Label.Offset != b.Label.Offset)
        {
            return a.Label.Offset < b.Label.Offset;
        }

        // Of two decodable copies of a stripe, the later one may belong to the next container. Otherwise they are two
        // versions of the stripe, and the one with more cells is the current version.
        bool bothMayBeDecodable = a.MayBeDecodable && b.MayBeDecodable;
        return bothMayBeDecodable ? a.Middle < b.Middle : a.FoundBytes > b.FoundBytes;
    }

    private PartialStripe? First(Predicate<PartialStripe> among, Func<PartialStripe, PartialStripe, bool> precedes)
    {
        PartialStripe? first = null;
        foreach (PartialStripe partial in _partials)
        {
            if (among(partial) && (first is null || precedes(partial, first)))
            {
                first = partial;
            }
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

        bool followsDirectly = !_nextBeginsContainer && _classifier.IsNext(partial);
        _unsupported.Resolve(partial.ProvenRange, followsDirectly);
        bool contested = _overlaps.RecordAndDetectOverlap(partial, _nextBeginsContainer)
            || (_nextBeginsContainer && _classifier.MayBeDuplicate(partial, _partials))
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
