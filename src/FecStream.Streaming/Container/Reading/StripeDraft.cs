using FecStream.Ladder;

namespace FecStream.Streaming;

/// <summary>The cells that have been found so far for one stripe, and where in the input they lay.</summary>
internal sealed class StripeDraft(StripeLabel label, CellPool pool)
{
    private readonly Dictionary<int, ReceivedCell> _cells = [];
    private ReceivedCell? _latest;
    private double _sumOfMiddles;
    private int _run;
    private int _longestRun;

    public StripeLabel Label => label;

    public Dictionary<int, ReceivedCell> Cells => _cells;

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
    public long Middle => (long)(_sumOfMiddles / _cells.Count);

    /// <summary>The part of the input that the whole stripe would fill.</summary>
    public ByteRange Footprint => new(Origin, label.Layout.StoredBytes);

    /// <summary>The part of the footprint that has cells of this stripe on both sides.</summary>
    public ByteRange Extent => Seen.Within(Footprint);

    public bool IsComplete => _cells.Count == label.Layout.Cells;

    /// <summary>Whether there are as many cells as the data alone needs. With fewer, no decoder can succeed.</summary>
    public bool IsViable => _cells.Count >= label.Layout.DataCells;

    public bool HasRoomFor(ReceivedCell cell) =>
        !_cells.TryGetValue(cell.Index, out ReceivedCell? held) || (held.Checksum is null && cell.Checksum is not null);

    public void Add(ReceivedCell cell)
    {
        if (_cells.Remove(cell.Index, out ReceivedCell? guess))
        {
            _sumOfMiddles -= (guess.Position + guess.End) / 2.0;
            pool.Return(guess.Payload);
        }

        _cells.Add(cell.Index, cell);
        _sumOfMiddles += (cell.Position + cell.End) / 2.0;
        Bytes += cell.Checksum is null ? 0 : label.Layout.CellSize;
        if (_latest is not null && _latest.Origin != cell.Origin)
        {
            // The slip lies in one of these two, unless it is intact, and everything on its far side is out of place.
            Doubt(_latest);
            Doubt(cell);
            Shifts++;
            _run = 0;
        }

        if (++_run > _longestRun)
        {
            (_longestRun, Origin) = (_run, cell.Origin);
        }

        Edges = (_latest is null ? cell.Origin : Edges.Start, cell.Origin + label.Layout.StoredBytes);
        Seen = ByteRange.Between(_latest is null ? cell.Position : Seen.Offset, cell.End);
        _latest = cell;
    }

    public void Discard()
    {
        foreach (ReceivedCell cell in _cells.Values)
        {
            pool.Return(cell.Payload);
        }
    }

    private static void Doubt(ReceivedCell cell) => cell.State = cell.State == RowState.Suspect ? RowState.Doubtful : cell.State;
}
