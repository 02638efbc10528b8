using FecStream.Ladder;

namespace FecStream.Streaming;

/// <summary>The cells that have been found so far for one stripe, and where in the input they lay.</summary>
internal sealed class StripeDraft(StripeLabel label, CellPool pool)
{
    private int _latest;
    private long _latestOrigin;
    private double _sumOfMiddles;
    private int _arrivals;
    private int _run;
    private int _longestRun;

    public StripeLabel Label => label;

    public CellTable Cells { get; } = new();

    public int Count { get; private set; }

    /// <summary>The stored size of the cells whose header was read.</summary>
    public long Bytes { get; private set; }

    /// <summary>The assembler's clock when the latest cell arrived.</summary>
    public long LastSeen { get; set; }

    /// <summary>How often a cell was not where the one before it implied.</summary>
    public int Shifts { get; private set; }

    /// <summary>Where the stripe begins in the input, by the longest run of cells that agree on it.</summary>
    public long Origin { get; private set; }

    /// <summary>Where the stripe begins by its first cell, and where it ends by its latest.</summary>
    public (long Start, long End) Edges { get; private set; }

    /// <summary>From the start of the first cell found to the end of the latest.</summary>
    public ByteRange Seen { get; private set; }

    /// <summary>The mean position of the cells. It orders drafts in a way that a few misplaced cells cannot upset.</summary>
    public long Middle => (long)(_sumOfMiddles / _arrivals);

    /// <summary>The part of the input that the whole stripe would fill.</summary>
    public ByteRange Footprint => new(Origin, label.Layout.StoredBytes);

    /// <summary>The part of the footprint that has cells of this stripe on both sides.</summary>
    public ByteRange Extent => Seen.Within(Footprint);

    public bool IsComplete => Count == label.Layout.Cells;

    /// <summary>Whether there are as many cells as the data alone needs. With fewer, no decoder can succeed.</summary>
    public bool IsViable => Count >= label.Layout.DataCells;

    /// <summary>A cell with a header takes the place of one that was only inferred.</summary>
    public bool HasRoomFor(int index, bool hasHeader) => hasHeader ? Cells[index].Checksum is null : Cells[index].State == RowState.Absent;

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
        Bytes += cell.Checksum is null ? 0 : place.Size;
        long origin = place.Origin;
        if (_arrivals > 0 && origin != _latestOrigin)
        {
            // If either of these two fails its checksum, the slip lies in it, and all on its far side is out of place.
            Cells.Slot(_latest).State = slot.State = RowState.Doubtful;
            Shifts++;
            _run = 0;
        }

        if (++_run > _longestRun)
        {
            (_longestRun, Origin) = (_run, origin);
        }

        Edges = (_arrivals == 0 ? origin : Edges.Start, origin + label.Layout.StoredBytes);
        Seen = ByteRange.Between(_arrivals == 0 ? place.Start : Seen.Offset, place.End);
        _sumOfMiddles += place.Start + (place.Size / 2);
        (_latest, _latestOrigin) = (place.Index, origin);
        _arrivals++;
    }

    public void Discard() => pool.Return([.. Cells.All.Select(cell => cell.Payload)]);
}
