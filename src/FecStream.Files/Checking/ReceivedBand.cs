using FecStream.Codes;
using FecStream.Kernels;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>The checksums, damage states and unreadable ranges of the cells in one row of a band.</summary>
/// <param name="Sums">The recorded checksums of the row's cells.</param>
/// <param name="States">The state of each cell in the <see cref="DamageMap"/>.</param>
/// <param name="Holes">The bytes that could not be read or are flagged, as offsets in the row.</param>
internal sealed record BandRowState(CellChecksums[] Sums, long[] States, IReadOnlyList<ByteRange> Holes);

/// <summary>Reads one band of a set at a time, and presents its groups to the decoder.</summary>
/// <remarks>
/// A band need not hold the data rows that are intact. The code is linear, so subtracting a codeword from a group
/// leaves its damage as it is. A reduced band subtracts the codeword of the intact data cells while it reads them:
/// they become zeroes, and their parity is subtracted from the stored parity.
/// </remarks>
internal sealed class ReceivedBand
{
    private const int NotHeld = -1;

    private static readonly BandRowState NoCells = new([], [], []);

    private readonly SetState _state;
    private readonly SetLayout _layout;
    private readonly int _threads;
    private readonly GroupBand _held;

    // For each row of the set, its place in _held.
    private readonly int[] _places;

    // The parity of the intact data cells; null if the band is not reduced.
    private readonly BandParity? _subtracted;

    // The one row that stands for every cell that is subtracted.
    private readonly Memory<byte> _zeroes = AlignedMemory.Allocate(Cell.Size);

    /// <param name="state">The set.</param>
    /// <param name="schedule">Gives the width, and the number of threads that read the band.</param>
    /// <param name="reduction">The rows to hold; null for all.</param>
    public ReceivedBand(SetState state, BandSchedule schedule, BandReduction? reduction)
    {
        (_state, _layout, _threads) = (state, state.Layout, schedule.ThreadsPerBand);
        Code = ReedSolomonCache.Get(_layout.DataRows, _layout.ParityRows);
        Rows = new BandRowState[_layout.Rows];
        _held = new GroupBand(reduction?.HeldRows.Count ?? _layout.Rows, schedule.Width);
        _subtracted = reduction is null ? null : new BandParity(state.Operation, reduction.Encoder, schedule);
        _places = new int[_layout.Rows];
        for (int row = 0; row < _places.Length; row++)
        {
            _places[row] = reduction?.HeldRows.IndexOf(row) ?? row;
        }

        _zeroes.Span.Clear();
    }

    public ReedSolomonCode Code { get; }

    /// <summary>What is known of each row. A row that is not held has no cells.</summary>
    public BandRowState[] Rows { get; }

    /// <summary>
    /// Whether the intact data cells are subtracted. They are not compared with their checksums again, so only
    /// results that pass their own checksums may be used.
    /// </summary>
    public bool IsReduced => _subtracted is not null;

    /// <summary>Reads the rows of a range of groups, from first to last.</summary>
    public void Read(int firstGroup, int groups)
    {
        int done = 0;
        for (int run = 0; _subtracted is not null && run < _subtracted.Runs; run++)
        {
            ReadRows(_subtracted.RowsOf(run).Count);
            _subtracted.Add(run, groups);
        }

        ReadRows(_layout.Rows - done);

        void ReadRows(int count)
        {
            _state.Operation.For(count, _threads, i => ReadRow(done + (int)i, firstGroup, groups));
            done += count;
        }
    }

    /// <summary>Whether a cell is among the intact data of a reduced band, which the decoder sees as zeroes.</summary>
    public bool IsSubtracted(int row, int slot)
    {
        bool isBad = slot < Rows[row].States.Length && Rows[row].States[slot] == DamageMap.Bad;
        return IsReduced && row < _layout.DataRows && !isBad;
    }

    /// <summary>A cell of a held row, as it was read.</summary>
    public ReadOnlySpan<byte> CellAt(int row, int slot) => _held.CellAt(_places[row], slot);

    /// <summary>Rents the space that <see cref="Gather"/> needs.</summary>
    public RentedRows RentRows() => new(_places[^1] + 1, Cell.Size, padded: true);

    /// <summary>Copies a group into <paramref name="space"/>, and returns all of its rows for decoding.</summary>
    public Memory<byte>[] Gather(int slot, RentedRows space)
    {
        Memory<byte>[] rows = new Memory<byte>[_layout.Rows];
        for (int row = 0; row < rows.Length; row++)
        {
            rows[row] = _zeroes;
            if (!IsSubtracted(row, slot))
            {
                rows[row] = space.Rows[_places[row]];
                ToRow(CellAt(row, slot), row, slot, rows[row].Span);
            }
        }

        return rows;
    }

    /// <summary>Converts a cell to the row that the decoder sees.</summary>
    public void ToRow(ReadOnlySpan<byte> cell, int row, int slot, Span<byte> target)
    {
        Cell.ToRow(cell, row, target);
        if (_subtracted is not null && row >= _layout.DataRows)
        {
            // Subtraction in GF(256) is exclusive or.
            ByteRowOperations.Xor(target, _subtracted.ParityAt(row - _layout.DataRows, slot));
        }
    }

    private void ReadRow(int row, int firstGroup, int groups)
    {
        _state.Operation.Token.ThrowIfCancellationRequested();
        int count = _layout.CellsIn(row, firstGroup, groups);
        long first = _layout.RowStart(row) + firstGroup;
        bool isHeld = _places[row] != NotHeld;
        Rows[row] = isHeld ? Hold(row, first, count, groups) : NoCells;
        if (row < _layout.DataRows)
        {
            _subtracted?.Fill(row, count, isHeld
                ? (slot, cells) => CopyIntactCells(row, slot, cells)
                : (slot, cells) => ReadData(first + slot, cells, holes: null));
        }
    }

    private void CopyIntactCells(int row, int firstSlot, Span<byte> cells)
    {
        for (int slot = firstSlot; !cells.IsEmpty; slot++, cells = cells[Cell.Size..])
        {
            (IsSubtracted(row, slot) ? CellAt(row, slot) : _zeroes.Span).CopyTo(cells);
        }
    }

    private BandRowState Hold(int row, long first, int count, int groups)
    {
        Span<byte> cells = _held.Row(_places[row], count);
        _held.Row(_places[row], groups)[cells.Length..].Clear();
        List<ByteRange> holes = [];
        if (row >= _layout.DataRows)
        {
            _state.Parity.ReadParity(first, cells, (at, length, _) => holes.Add(new ByteRange(at, length)));
        }
        else if (count > 0)
        {
            ReadData(first, cells, holes);
        }

        return new BandRowState(
            _state.Index.SumsOf(first, count), _state.DamageMap.States(first, count),
            holes.Count == 0 ? holes : new ErasureMap(holes).Erasures);
    }

    private void ReadData(long firstCell, Span<byte> cells, List<ByteRange>? holes)
    {
        long start = firstCell * Cell.Size;
        _state.Reader.Read(
            start, cells, _state.Index.Entries.Overlapping(start, start + cells.Length),
            hole => holes?.Add(hole.Range with { Offset = hole.Range.Offset - start }));
        _state.DamageMap.Apply(start, cells);
    }
}
