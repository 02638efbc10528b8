using System.Collections;
using FecStream.Ladder;

namespace FecStream.Streaming;

/// <summary>The cells that have been found so far for one stripe, and where in the input they lay.</summary>
internal sealed class PartialStripe(StripeLabel label, CellPool pool)
{
    private int _latestIndex;
    private long _latestOrigin;
    private long _sequenceStart;
    private bool _beganContainer;
    private int _sequenceLength;
    private int _longestSequence;

    public StripeLabel Label => label;

    public CellTable Cells { get; } = new();

    public int Count { get; private set; }

    /// <summary>The stored size of the cells whose header was read.</summary>
    public long FoundBytes { get; private set; }

    /// <summary>The assembler's clock when the latest cell arrived.</summary>
    public long LastSeen { get; set; }

    /// <summary>How often a cell was not where the one before it implied.</summary>
    public int Shifts { get; private set; }

    /// <summary>Where the stripe begins in the input, by the longest run of cells that agree on it.</summary>
    public long Origin { get; private set; }

    /// <summary>Where the stripe begins by its first cell, and where it ends by its latest.</summary>
    public (long Start, long End) Edges { get; private set; }

    /// <summary>
    /// The middle of the longest run. It places the draft in a way that a few misplaced cells cannot upset.
    /// </summary>
    public long Middle { get; private set; }

    /// <summary>From the first header that was read to the latest.</summary>
    public ByteRange HeaderRange { get; private set; }

    /// <summary>The part of the input that the whole stripe would fill.</summary>
    public ByteRange ExpectedRange => new(Origin, label.Layout.StoredBytes);

    /// <summary>
    /// The part of the footprint that has headers of this stripe on both sides. Only headers prove that: the rest of an
    /// outermost cell may have been cut off, and a neighbour may lie where it was.
    /// </summary>
    public ByteRange ProvenRange => HeaderRange.Within(ExpectedRange);

    /// <summary>Set if a copy was confirmed and handed out before the draft had all its cells.</summary>
    public StripeTrailer? EarlyTrailer { get; set; }

    public bool IsComplete => Count == label.Layout.Cells;

    /// <summary>Whether there are as many cells as the data alone needs. With fewer, no decoder can succeed.</summary>
    public bool MayBeDecodable => Count >= label.Layout.DataCells;

    /// <summary>A cell with a header takes the place of one that was only inferred.</summary>
    public bool HasRoomFor(int index, bool hasHeader) =>
        hasHeader ? Cells[index].Checksum is null : Cells[index].State == RowState.Absent;

    /// <summary>
    /// Whether a cell lies in line with the latest one, in a draft that has the better claim to it: one that began a
    /// container afresh, or one that is half done while no older copy is in need.
    /// </summary>
    public bool IsContinuedBy(in CellPlace place, bool olderCopyLacksCells) =>
        place.Origin == _latestOrigin
        && ((_beganContainer && Shifts == 0) || (2 * Count > label.Layout.Cells && !olderCopyLacksCells));

    /// <summary>
    /// Whether the draft has enough cells and has been left behind, so that this one is likelier a second copy's.
    /// </summary>
    public bool HasEndedBefore(in CellPlace place) => place.Index < _latestIndex && place.Start >= ExpectedRange.End && MayBeDecodable;

    public void Add(in CellPlace place, in ReceivedCell cell)
    {
        ref ReceivedCell slot = ref Cells.Slot(place.Index);
        if (slot.State == RowState.Absent)
        {
            Count++;
        }
        else
        {
            pool.Return(slot.Payload);
        }

        slot = cell;
        if (cell.Checksum is not null)
        {
            HeaderRange =
                ByteRange.Between(FoundBytes == 0 ? place.HeaderStart : HeaderRange.Offset, place.HeaderStart + CellHeader.Size);
            FoundBytes += place.Size;
        }

        long origin = place.Origin;
        bool first = _longestSequence == 0;
        if (!first && origin != _latestOrigin)
        {
            // If either of these two fails its checksum, the slip lies in it, and all on its far side is out of place.
            Cells.Slot(_latestIndex).State = slot.State = RowState.LikelyErased;
            Shifts++;
            _sequenceLength = 0;
        }

        _beganContainer |= first && place.Index == 0 && label.Offset == 0;
        _sequenceStart = _sequenceLength == 0 ? place.Start : _sequenceStart;
        if (++_sequenceLength > _longestSequence)
        {
            (_longestSequence, Origin, Middle) = (_sequenceLength, origin, (_sequenceStart + place.End) / 2);
        }

        Edges = (first ? origin : Edges.Start, origin + label.Layout.StoredBytes);
        (_latestIndex, _latestOrigin) = (place.Index, origin);
    }

    /// <summary>
    /// Of two cells with one index, the first to arrive may be a torn copy and the second the original.
    /// </summary>
    public void ReplaceIfBetter(int index, in ReceivedCell other)
    {
        ref ReceivedCell held = ref Cells.Slot(index);
        if (other.Checksum == CellCodec.Checksum(other.Payload.Span)
            && held.Checksum != CellCodec.Checksum(held.Payload.Span))
        {
            other.Payload.CopyTo(held.Payload);
            held.Checksum = other.Checksum;
            Shifts++;
        }
    }

    /// <summary>The same cells in other memory, since a decoder uses up what it is given.</summary>
    public PartialStripe CopyCells()
    {
        PartialStripe copy = new(label, pool);
        for (int index = 0; index < label.Layout.Cells; index++)
        {
            if (Cells[index] is { State: not RowState.Absent } cell)
            {
                Memory<byte> payload = pool.Rent(cell.Payload.Length);
                cell.Payload.CopyTo(payload);
                copy.Cells.Slot(index) =
                    cell with { Payload = payload, ErasedBytes = (BitArray?)cell.ErasedBytes?.Clone() };
            }
        }

        return copy;
    }

    public void Discard() => pool.Return([.. Cells.All.Select(cell => cell.Payload)]);
}
