namespace FecStream.Streaming;

/// <summary>
/// Decides whether a partial stripe is part of the data or a stray, that is, cells from repeated, misplaced or stale
/// sectors. The decision uses the stripe's position in the input, and the state kept here: which container is open, and
/// which data offset comes next.
/// </summary>
/// <remarks>
/// The two possible mistakes are not equally bad. Treating a stray as data ends in a reported loss, but treating data
/// as a stray would lose the data silently. So a stripe is a stray only on positive evidence.
/// </remarks>
internal sealed class StripeClassifier
{
    // A partial stripe with fewer bytes than this is taken for a few scattered sectors, and not for the remains of a
    // container, unless HasEnoughCells finds other evidence.
    private const long MinBytesForAStripe = 64 * 1024;

    private uint _stream;
    private long _nextOffset;

    // Whether a stripe is missing from the current container, or from the one that has just ended.
    private bool _hasGap;

    /// <summary>Whether a container has begun and its last stripe is still to come.</summary>
    public bool IsContainerOpen { get; private set; }

    /// <summary>The stripe that was released last.</summary>
    public PartialStripe? Previous { get; private set; }

    /// <summary>The length of the input; null until the input has ended.</summary>
    public long? InputLength { get; set; }

    private long PreviousEnd => Previous?.ExpectedRange.End ?? 0;

    /// <summary>Opens the container that the given stripe belongs to.</summary>
    public void BeginContainer(PartialStripe partial) => (IsContainerOpen, _stream, _nextOffset, _hasGap) =
        (true, partial.Label.Stream, 0, false);

    /// <summary>Moves the expected data offset past a stripe that is being released.</summary>
    public void RecordRelease(PartialStripe partial)
    {
        _hasGap |= !IsNext(partial);
        (IsContainerOpen, _nextOffset, Previous) = (!partial.Label.IsLast, partial.Label.Data.End, partial);
    }

    /// <summary>
    /// Whether the stripe belongs to the open container, and holds data that has not been released yet.
    /// </summary>
    public bool IsExpected(PartialStripe partial) =>
        IsContainerOpen && partial.Label.Stream == _stream && partial.Label.Offset >= _nextOffset;

    /// <summary>Whether the stripe's data directly follows the data that has been released.</summary>
    public bool IsNext(PartialStripe partial) => IsExpected(partial) && partial.Label.Offset == _nextOffset;

    /// <summary>
    /// Whether the stripe's cells lie in a range of the input that released stripes have already passed.
    /// </summary>
    public bool LiesAmongReleased(PartialStripe partial) =>
        Previous is not null && partial.Middle < Previous.ProvenRange.End;

    /// <summary>Whether a partial stripe is more than a few scattered cells, and so counts as a real stripe.</summary>
    public bool HasEnoughCells(PartialStripe partial)
    {
        bool hasAQuarterOfItsCells = 4 * partial.FoundBytes >= partial.Label.Layout.StoredBytes;
        bool startsAContainerInFreeSpace = partial.Label.Offset == 0 && partial.Origin >= PreviousEnd;
        return partial.MayBeDecodable
            || partial.FoundBytes >= MinBytesForAStripe
            || hasAQuarterOfItsCells
            || startsAContainerInFreeSpace;
    }

    /// <summary>Whether there is positive evidence that a partial stripe is not part of the data.</summary>
    public bool IsStray(PartialStripe partial, List<PartialStripe> all)
    {
        if (IsExpected(partial))
        {
            return false;
        }

        return LiesAmongReleased(partial)
            || IsRepeat(partial)
            || all.Exists(other => IsDuplicateOf(partial, other))
            || (Previous is not null && Covers(Previous, partial, all))
            || all.Exists(other =>
                HasEnoughCells(other) && (Covers(other, partial, all) || ContinuesContainerAfter(other, partial)));
    }

    /// <summary>
    /// Whether two different stripes begin at the same input position and both may be decodable, so that it is unknown
    /// which is stale. The usual case is a short container at the start of a longer one: the short one may have been
    /// written there on purpose.
    /// </summary>
    public static bool AreConflicting(PartialStripe a, PartialStripe b)
    {
        bool claimTheSamePlace = a.Origin == b.Origin && a.Label.Offset == b.Label.Offset;
        PartialStripe smaller = a.FoundBytes < b.FoundBytes ? a : b;
        return claimTheSamePlace && a.Label != b.Label && smaller.MayBeDecodable;
    }

    /// <summary>
    /// Whether a decodable stripe has a decodable copy so close by that the input has no room for both.
    /// </summary>
    /// <remarks>
    /// With a lot of parity, a repeated range of cells can be decoded by itself, and looks the same as a second copy of
    /// the container that lost its other cells. The default code needs at least half of a stripe's cells unless the
    /// stripe is tiny, and a repeated range of that length is treated as a real second copy.
    /// </remarks>
    public bool MayBeDuplicate(PartialStripe partial, List<PartialStripe> all)
    {
        long size = partial.Label.Layout.StoredBytes;
        long minDistance = partial.Label.Layout.IsDescribed ? size : size / 2;
        return partial.MayBeDecodable && all.Append(Previous).Any(IsCopyCloseBy);

        bool IsCopyCloseBy(PartialStripe? other)
        {
            if (other == partial || other?.Label != partial.Label)
            {
                return false;
            }

            return other.MayBeDecodable && Math.Abs(other.Origin - partial.Origin) < minDistance;
        }
    }

    /// <summary>
    /// Whether a stray could be decoded as the first stripe of a container that appears nowhere else nearby.
    /// </summary>
    public bool IsAnotherContainer(PartialStripe partial, List<PartialStripe> all)
    {
        bool isDecodableFirstStripe = partial.MayBeDecodable && partial.Label.Offset == 0;
        bool hasNewStreamId = partial.Label.Stream != Previous?.Label.Stream;
        return isDecodableFirstStripe && hasNewStreamId && !all.Exists(other => IsFullerCopy(other, partial));
    }

    private static bool IsFullerCopy(PartialStripe other, PartialStripe partial) =>
        other.Label == partial.Label && other.FoundBytes > partial.FoundBytes;

    // True if `partial` only repeats some of the cells of `whole`, either among them or just before them. If the
    // repeated start is longer than the parity, it is more likely a first copy of the container that was cut short.
    private static bool IsDuplicateOf(PartialStripe partial, PartialStripe whole)
    {
        if (partial.MayBeDecodable || !IsFullerCopy(whole, partial))
        {
            return false;
        }

        StripeLayout layout = partial.Label.Layout;
        long maxDistance = Math.Min(partial.FoundBytes + layout.CellSize, layout.ParityBytes);
        bool liesAmongItsCells = whole.HeaderRange.Contains(partial.Middle);
        bool liesNextToItsCells = Math.Abs(whole.Origin - partial.Origin) <= maxDistance;
        return liesAmongItsCells || liesNextToItsCells;
    }

    // True if the open container continues after `partial`, which therefore lies inside that container.
    private bool ContinuesContainerAfter(PartialStripe other, PartialStripe partial) =>
        IsExpected(other) && other.Middle > partial.Middle;

    // True if the cells belong to data of the current container that the reader has already passed.
    private bool IsRepeat(PartialStripe partial)
    {
        if (Previous is null || partial.Label.Stream != _stream)
        {
            return false;
        }

        bool isLateStripe = (IsContainerOpen || _hasGap) && partial.Label.Offset > 0;
        bool isFragmentOfReleased = !partial.MayBeDecodable && partial.Origin < PreviousEnd;

        // After the container has ended, a fragment longer than the parity could equally belong to a second copy.
        bool mayBeASecondCopy = !IsContainerOpen && partial.FoundBytes > partial.Label.Layout.ParityBytes;
        return isLateStripe || (isFragmentOfReleased && !mayBeASecondCopy);
    }

    // True if the smaller stripe `inner` lies in a range of the input that belongs to `outer`.
    private bool Covers(PartialStripe outer, PartialStripe inner, List<PartialStripe> all)
    {
        if (outer.FoundBytes <= inner.FoundBytes || AreConflicting(outer, inner))
        {
            return false;
        }

        if (outer.Origin == inner.Origin || outer.ProvenRange.Contains(inner.Middle))
        {
            return true;
        }

        if (!outer.ExpectedRange.Contains(inner.Middle))
        {
            return false;
        }

        // `inner` lies where the missing first or last cells of `outer` would be. That range belongs to `outer` only if
        // it has exactly the right size. Otherwise the cells were deleted, not overwritten, and `inner` is a neighbour.
        bool liesBeforeOuter = inner.Middle < outer.ProvenRange.Offset;
        return liesBeforeOuter ? StartsAtABoundary() : EndsAtABoundary();

        bool StartsAtABoundary() => outer.Origin == PreviousEnd;

        bool EndsAtABoundary() =>
            outer.ExpectedRange.End == InputLength
            || all.Exists(next => next != inner && next.Origin == outer.ExpectedRange.End);
    }
}
