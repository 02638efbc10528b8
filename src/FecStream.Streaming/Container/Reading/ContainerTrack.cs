namespace FecStream.Streaming;

/// <summary>
/// Where the reader stands: which container is open and what it needs next. From that, and from where a draft lay in the
/// input, it tells the stripes of the data from strays: sectors that are repeated, misplaced or stale.
/// </summary>
/// <remarks>
/// To call a stray a stripe ends in a reported loss. To call a stripe a stray would lose data in silence. So a draft is a
/// stray only on positive evidence, and in doubt it counts as a stripe.
/// </remarks>
internal sealed class ContainerTrack
{
    // Fewer bytes than this, far from the start of their stripe, are a few odd sectors and not the remains of a container.
    private const long OddSectors = 64 * 1024;

    private uint _stream;
    private long _nextOffset;
    private bool _hasGap;

    /// <summary>Whether a container has begun and its last stripe is still to come.</summary>
    public bool IsOpen { get; private set; }

    /// <summary>The stripe that was released last.</summary>
    public StripeDraft? Previous { get; private set; }

    /// <summary>Known once the input has ended.</summary>
    public long? InputLength { get; set; }

    private long PreviousEnd => Previous?.Footprint.End ?? 0;

    public void Begin(StripeDraft draft) => (IsOpen, _stream, _nextOffset, _hasGap) = (true, draft.Label.Stream, 0, false);

    public void Pass(StripeDraft draft)
    {
        _hasGap |= !IsNext(draft);
        (IsOpen, _nextOffset, Previous) = (!draft.Label.IsLast, draft.Label.Data.End, draft);
    }

    /// <summary>Whether the open container still lacks this part.</summary>
    public bool Awaits(StripeDraft draft) => IsOpen && draft.Label.Stream == _stream && draft.Label.Offset >= _nextOffset;

    public bool IsNext(StripeDraft draft) => Awaits(draft) && draft.Label.Offset == _nextOffset;

    /// <summary>Whether the draft lay among stripes that are already released.</summary>
    public bool IsBehind(StripeDraft draft) => Previous is not null && draft.Middle < Previous.Extent.End;

    /// <summary>
    /// Whether there is enough of a draft to stand for a stripe: much of it, or a container's start in a free place.
    /// </summary>
    public bool Matters(StripeDraft draft) =>
        draft.IsViable || draft.Bytes >= OddSectors || 4 * draft.Bytes >= draft.Label.Layout.StoredBytes
        || (draft.Label.Offset == 0 && draft.Origin >= PreviousEnd);

    public bool IsStray(StripeDraft draft, List<StripeDraft> all) =>
        !Awaits(draft)
        && (IsBehind(draft) || IsRepeat(draft) || all.Exists(other => IsEchoOf(draft, other))
            || (Previous is not null && Covers(Previous, draft, all))
            || all.Any(other => Matters(other) && (Covers(other, draft, all) || (Awaits(other) && other.Middle > draft.Middle))));

    /// <summary>
    /// Whether two stripes begin in the same place, and there is no telling which is the stale one. A short container at the
    /// start of a longer one is the usual case: it may well have been written over it on purpose.
    /// </summary>
    public static bool AreRivals(StripeDraft a, StripeDraft b) =>
        a.Origin == b.Origin && a.Label.Offset == b.Label.Offset && a.Label != b.Label
        && (a.Bytes < b.Bytes ? a : b).IsViable;

    /// <summary>
    /// Whether a draft has a twin, and there is not room for both. With much parity a repeated run can be decoded by itself,
    /// and there is no telling it from a second copy that lost the rest. The default code needs half of its cells, unless it is
    /// tiny, and so long a repeat is taken for a copy.
    /// </summary>
    public bool MayBeAnEcho(StripeDraft draft, List<StripeDraft> all)
    {
        long size = draft.Label.Layout.StoredBytes, room = draft.Label.Layout.IsDescribed ? size : size / 2;
        return draft.IsViable && all.Append(Previous).Any(twin =>
            twin != draft && twin?.Label == draft.Label && twin.IsViable && Math.Abs(twin.Origin - draft.Origin) < room);
    }

    /// <summary>Whether a draft could be decoded as the start of a container that is not otherwise in sight.</summary>
    public bool IsAnotherContainer(StripeDraft draft, List<StripeDraft> all) =>
        draft.IsViable && draft.Label.Offset == 0 && draft.Label.Stream != Previous?.Label.Stream
        && !all.Exists(other => other.Label == draft.Label && other.Bytes > draft.Bytes);

    // Cells twice over, among the others or just before them. A longer false start is rather a first copy that was cut short.
    private static bool IsEchoOf(StripeDraft draft, StripeDraft whole) =>
        !draft.IsViable && whole.Label == draft.Label && whole.Bytes > draft.Bytes
        && (whole.Headers.Contains(draft.Middle)
            || Math.Abs(whole.Origin - draft.Origin)
                <= Math.Min(draft.Bytes + draft.Label.Layout.CellSize, draft.Label.Layout.ParityBytes));

    // Once a container has ended, more of it than its parity could as well belong to a second copy.
    private bool IsRepeat(StripeDraft draft) =>
        Previous is not null && draft.Label.Stream == _stream
        && (((IsOpen || _hasGap) && draft.Label.Offset > 0)
            || (!draft.IsViable && draft.Origin < PreviousEnd && (IsOpen || draft.Bytes <= draft.Label.Layout.ParityBytes)));

    // A stripe with its head or tail missing claims that room only if the room is exactly its size. Otherwise the bytes
    // were cut and not overwritten, and what lies there is a neighbour.
    private bool Covers(StripeDraft host, StripeDraft guest, List<StripeDraft> all)
    {
        if (host.Bytes <= guest.Bytes || AreRivals(host, guest))
        {
            return false;
        }

        return host.Origin == guest.Origin || host.Extent.Contains(guest.Middle)
            || (host.Footprint.Contains(guest.Middle) && (guest.Middle < host.Extent.Offset ? HeadFits() : TailFits()));

        bool HeadFits() => host.Origin == PreviousEnd;

        bool TailFits() =>
            host.Footprint.End == InputLength || all.Exists(next => next != guest && next.Origin == host.Footprint.End);
    }
}
