using System.Collections;
using FecStream.Ladder;

namespace FecStream.Streaming;

/// <summary>The cells that have been found so far for one stripe, and their positions in the input.</summary>
/// <remarks>
/// Each cell implies an origin: the input position at which the stripe begins if nothing was moved. Inserted or deleted
/// bytes change that origin. A sequence is a series of cells, in order of arrival, that imply the same origin.
/// </remarks>
internal sealed class PartialStripe(StripeLabel label, CellPool pool)
{
    private int _latestIndex;
    private long _latestOrigin;

    // Whether the first cell to arrive was the very first cell of a container.
    private bool _beganContainer;

    // The input position of the current sequence, its number of cells, and the number of cells in the longest one.
    private long _sequenceStart;
    private int _sequenceLength;
    private int _longestSequence;

    public StripeLabel Label => label;

    public CellTable Cells { get; } = new();

    public ArrivalHash Hash { get; } = new(label.Layout);

    /// <summary>The number of cells found, including those whose header was unreadable.</summary>
    public int Count { get; private set; }

    /// <summary>The stored size of the cells whose header was read.</summary>
    public long FoundBytes { get; private set; }

    /// <summary>The value of the assembler's byte counter when this stripe's latest cell arrived.</summary>
    public long LastSeen { get; set; }

    /// <summary>How many times a cell was not at the position that the previous cell implied.</summary>
    public int Shifts { get; private set; }

    /// <summary>The input position at which the stripe begins, according to its longest sequence of cells.</summary>
    public long Origin { get; private set; }

    /// <summary>
    /// Where the stripe begins according to the first cell found, and where it ends according to the latest.
    /// </summary>
    public (long Start, long End) Edges { get; private set; }

    /// <summary>
    /// The input position of the middle of the longest sequence of cells. Stripes are ordered by this position, because
    /// a few misplaced cells cannot change it.
    /// </summary>
    public long Middle { get; private set; }

    /// <summary>The input range from the first header that was read to the end of the latest one.</summary>
    public ByteRange HeaderRange { get; private set; }

    /// <summary>The input range that the whole stripe would fill.</summary>
    public ByteRange ExpectedRange => new(Origin, label.Layout.StoredBytes);

    /// <summary>
    /// The section of <see cref="ExpectedRange"/> that lies between headers of this stripe. Only headers prove that a
    /// range belongs to the stripe: the rest of an outermost cell may have been cut off, and a neighbouring stripe may
    /// lie in its place.
    /// </summary>
    public ByteRange ProvenRange => HeaderRange.Within(ExpectedRange);

    /// <summary>
    /// The confirmed trailer, if a copy of this stripe was decoded and delivered before all its cells had arrived.
    /// </summary>
    public StripeTrailer? EarlyTrailer { get; set; }

    public bool IsComplete => Count == label.Layout.Cells;

    /// <summary>
    /// Whether there are at least as many cells as the stripe has data cells. With fewer, no decoder can succeed.
    /// </summary>
    public bool MayBeDecodable => Count >= label.Layout.DataCells;

    /// <summary>
    /// Whether a new cell can be stored at an index. A cell with a readable header may replace a cell whose position
    /// was only inferred.
    /// </summary>
    public bool HasRoomFor(int index, bool hasHeader) =>
        hasHeader ? Cells[index].Checksum is null : Cells[index].State == RowState.Absent;

    /// <summary>
    /// Whether a cell should join this stripe in preference to an older copy with the same label. The cell must be in
    /// line with this stripe's latest cell. Also, this stripe must either be an unbroken start of a container, or have
    /// more than half its cells while no older copy needs the cell to become decodable.
    /// </summary>
    public bool IsContinuedBy(in CellLocation place, bool olderCopyLacksCells)
    {
        if (place.Origin != _latestOrigin)
        {
            return false;
        }

        bool isUnbrokenStartOfContainer = _beganContainer && Shifts == 0;
        bool isMoreThanHalfFull = 2 * Count > label.Layout.Cells;
        return isUnbrokenStartOfContainer || (isMoreThanHalfFull && !olderCopyLacksCells);
    }

    /// <summary>
    /// Whether a cell more likely belongs to a second copy of the stripe: its index goes backwards, it lies past the
    /// end of this stripe, and this stripe already has enough cells to be decoded.
    /// </summary>
    public bool HasEndedBefore(in CellLocation place) =>
        place.Index < _latestIndex && place.Start >= ExpectedRange.End && MayBeDecodable;

    public void Add(in CellLocation place, in ReceivedCell cell)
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
        Hash.Add(place.Index, cell);
        if (cell.Checksum is not null)
        {
            long firstHeader = FoundBytes == 0 ? place.HeaderStart : HeaderRange.Offset;
            HeaderRange = ByteRange.Between(firstHeader, place.HeaderStart + CellHeader.Size);
            FoundBytes += place.Size;
        }

        TrackPosition(place, ref slot);
    }

    /// <summary>
    /// Replaces the stored cell by another cell with the same index, if only the other passes its checksum. The first
    /// to arrive may be a torn copy, and the second the original.
    /// </summary>
    public void ReplaceIfBetter(int index, in ReceivedCell other)
    {
        ref ReceivedCell held = ref Cells.Slot(index);
        if (other.Checksum == CellCodec.Checksum(other.Payload.Span)
            && held.Checksum != CellCodec.Checksum(held.Payload.Span))
        {
            other.Payload.CopyTo(held.Payload);
            held.Checksum = other.Checksum;
            Hash.Abandon();
            Shifts++;
        }
    }

    /// <summary>
    /// Copies the cells into new memory, because decoding overwrites and frees the cells that it is given.
    /// </summary>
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

    /// <summary>Returns the memory of all cells to the pool.</summary>
    public void Discard() => pool.Return([.. Cells.All.Select(cell => cell.Payload)]);

    // Updates the estimates of where the stripe lies, after a cell has been stored in its slot.
    private void TrackPosition(in CellLocation place, ref ReceivedCell slot)
    {
        long origin = place.Origin;
        bool first = _longestSequence == 0;
        if (!first && origin != _latestOrigin)
        {
            // Bytes were inserted or deleted near these two cells. If either cell fails its checksum, the slip is
            // inside that cell and every byte on one side of the slip is displaced, so the cell is best treated as an
            // erasure.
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
}
