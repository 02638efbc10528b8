namespace FecStream.Streaming;

/// <summary>
/// Where the reader stands: which container is open and what it needs next. From that, and from where a draft lay in
/// the input, it tells the stripes of the data from strays: sectors that are repeated, misplaced or stale.
/// </summary>
/// <remarks>
/// To call a stray a stripe ends in a reported loss. To call a stripe a stray would lose data in silence. So a draft is
/// a stray only on positive evidence, and in doubt it counts as a stripe.
/// </remarks>
internal sealed class StripeClassifier
{
    // Fewer bytes than this, far from the start of their stripe, are a few odd sectors and not the remains of a
    // container.
    private const long MinBytesForAStripe = 64 * 1024;

    private uint _stream;
    private long _nextOffset;
    private bool _hasGap;

    /// <summary>Whether a container has begun and its last stripe is still to come.</summary>
    public bool IsContainerOpen { get; private set; }

    /// <summary>The stripe that was released last.</summary>
    public PartialStripe? Previous { get; private set; }

    /// <summary>Known once the input has ended.</summary>
    public long? InputLength { get; set; }

    private long PreviousEnd => Previous?.ExpectedRange.End ?? 0;

    public void BeginContainer(PartialStripe partial) => (IsContainerOpen, _stream, _nextOffset, _hasGap) =
        (true, partial.Label.Stream, 0, false);

    public void RecordRelease(PartialStripe partial)
    {
        _hasGap |= !IsNext(partial);
        (IsContainerOpen, _nextOffset, Previous) = (!partial.Label.IsLast, partial.Label.Data.End, partial);
    }

    /// <summary>Whether the open container still lacks this part.</summary>
    public bool IsExpected(PartialStripe partial) =>
        IsContainerOpen && partial.Label.Stream == _stream && partial.Label.Offset >= _nextOffset;

    public bool IsNext(PartialStripe partial) => IsExpected(partial) && partial.Label.Offset == _nextOffset;

    /// <summary>Whether the draft lay among stripes that are already released.</summary>
    public bool LiesAmongReleased(PartialStripe partial) => Previous is not null && partial.Middle < Previous.ProvenRange.End;

    /// <summary>
    /// Whether there is enough of a draft to stand for a stripe: much of it, or a container's start in a free place.
    /// </summary>
    public bool HasEnoughCells(PartialStripe partial) =>
        partial.MayBeDecodable || partial.FoundBytes >= MinBytesForAStripe || 4 * partial.FoundBytes >= partial.Label.Layout.StoredBytes
        || (partial.Label.Offset == 0 && partial.Origin >= PreviousEnd);

    public bool IsStray(PartialStripe partial, List<PartialStripe> all) =>
        !IsExpected(partial)
        && (LiesAmongReleased(partial) || IsRepeat(partial) || all.Exists(other => IsDuplicateOf(partial, other))
            || (Previous is not null && Covers(Previous, partial, all))
            || all.Any(other => HasEnoughCells(other)
                && (Covers(other, partial, all) || (IsExpected(other) && other.Middle > partial.Middle))));

    /// <summary>
    /// Whether two stripes begin in the same place, and there is no telling which is the stale one. A short container
    /// at the start of a longer one is the usual case: it may well have been written over it on purpose.
    /// </summary>
    public static bool AreConflicting(PartialStripe a, PartialStripe b) =>
        a.Origin == b.Origin && a.Label.Offset == b.Label.Offset && a.Label != b.Label
        && (a.FoundBytes < b.FoundBytes ? a : b).MayBeDecodable;

    /// <summary>
    /// Whether a draft has a twin, and there is not room for both. With much parity a repeated run can be decoded by
    /// itself, and there is no telling it from a second copy that lost the rest. The default code needs half of its
    /// cells, unless it is tiny, and so long a repeat is taken for a copy.
    /// </summary>
    public bool MayBeDuplicate(PartialStripe partial, List<PartialStripe> all)
    {
        long size = partial.Label.Layout.StoredBytes, room = partial.Label.Layout.IsDescribed ? size : size / 2;
        return partial.MayBeDecodable && all.Append(Previous).Any(twin =>
            twin != partial && twin?.Label == partial.Label && twin.MayBeDecodable
                && Math.Abs(twin.Origin - partial.Origin) < room);
    }

    /// <summary>Whether a draft could be decoded as the start of a container that is not otherwise in sight.</summary>
    public bool IsAnotherContainer(PartialStripe partial, List<PartialStripe> all) =>
        partial.MayBeDecodable && partial.Label.Offset == 0 && partial.Label.Stream != Previous?.Label.Stream
        && !all.Exists(other => other.Label == partial.Label && other.FoundBytes > partial.FoundBytes);

    // Cells twice over, among the others or just before them. A longer false start is rather a first copy that was cut
    // short.
    private static bool IsDuplicateOf(PartialStripe partial, PartialStripe whole) =>
        !partial.MayBeDecodable && whole.Label == partial.Label && whole.FoundBytes > partial.FoundBytes
        && (whole.HeaderRange.Contains(partial.Middle)
            || Math.Abs(whole.Origin - partial.Origin)
                <= Math.Min(partial.FoundBytes + partial.Label.Layout.CellSize, partial.Label.Layout.ParityBytes));

    // Once a container has ended, more of it than its parity could as well belong to a second copy.
    private bool IsRepeat(PartialStripe partial) =>
        Previous is not null && partial.Label.Stream == _stream
        && (((IsContainerOpen || _hasGap) && partial.Label.Offset > 0)
            || (!partial.MayBeDecodable && partial.Origin < PreviousEnd
                && (IsContainerOpen || partial.FoundBytes <= partial.Label.Layout.ParityBytes)));

    // A stripe with its head or tail missing claims that room only if the room is exactly its size. Otherwise the bytes
    // were cut and not overwritten, and what lies there is a neighbour.
    private bool Covers(PartialStripe host, PartialStripe guest, List<PartialStripe> all)
    {
        if (host.FoundBytes <= guest.FoundBytes || AreConflicting(host, guest))
        {
            return false;
        }

        return host.Origin == guest.Origin || host.ProvenRange.Contains(guest.Middle)
            || (host.ExpectedRange.Contains(guest.Middle) && (guest.Middle < host.ProvenRange.Offset ? HeadFits() : TailFits()));

        bool HeadFits() => host.Origin == PreviousEnd;

        bool TailFits() =>
            host.ExpectedRange.End == InputLength || all.Exists(next => next != guest && next.Origin == host.ExpectedRange.End);
    }
}
