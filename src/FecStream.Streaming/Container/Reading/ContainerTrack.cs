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
        && (IsBehind(draft) || IsRepeat(draft)
            || (Previous is not null && Covers(Previous, draft, all))
            || all.Any(other => Matters(other) && (Covers(other, draft, all) || (Awaits(other) && other.Middle > draft.Middle))));

    // Once a container has ended, a whole stripe of it could as well belong to a second copy.
    private bool IsRepeat(StripeDraft draft) =>
        Previous is not null && draft.Label.Stream == _stream
        && (((IsOpen || _hasGap) && draft.Label.Offset > 0) || (!draft.IsViable && draft.Origin < PreviousEnd));

    // A stripe with its head or tail missing claims that room only if the room is exactly its size. Otherwise the bytes
    // were cut and not overwritten, and what lies there is a neighbour.
    private bool Covers(StripeDraft host, StripeDraft guest, List<StripeDraft> all)
    {
        if (host.Bytes <= guest.Bytes)
        {
            return false;
        }

        bool headFits = host.Origin == PreviousEnd;
        bool tailFits = host.Footprint.End == InputLength || all.Any(next => next != guest && next.Origin == host.Footprint.End);
        ByteRange claimed =
            ByteRange.Between(headFits ? host.Origin : host.Extent.Offset, tailFits ? host.Footprint.End : host.Extent.End);
        return host.Origin == guest.Origin || claimed.Contains(guest.Middle);
    }
}
