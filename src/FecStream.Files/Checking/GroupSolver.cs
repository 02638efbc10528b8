using System.Collections;
using FecStream.Kernels;
using FecStream.Ladder;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>What was read for one row of a band, apart from its bytes.</summary>
/// <param name="Sums">The checksums of its cells.</param>
/// <param name="States">What the ledger says of them.</param>
/// <param name="Holes">The bytes that could not be read or are flagged, as offsets in the row.</param>
internal sealed record BandRow(CellSums[] Sums, long[] States, IReadOnlyList<ByteRange> Holes);

/// <summary>
/// Solves one group of a band with the decoding ladder, and enters what its checksums confirm in the ledger.
/// </summary>
internal sealed class GroupSolver(SetState state, Band band, BandRow[] read, int group, int slot)
{
    // A run of one value this long, in a cell that fails, is taken for a sector that was wiped.
    private const int BlankRun = 512;

    private readonly SetLayout _layout = state.Layout;
    private readonly RowState[] _states = new RowState[read.Length];
    private readonly BitArray?[] _flags = new BitArray?[read.Length];
    private readonly byte[] _cell = new byte[Cell.Size];

    /// <summary>Returns the share of the group's capacity that it took.</summary>
    public double Solve(bool checkParity)
    {
        List<int> bad = [.. Enumerable.Range(0, read.Length)
            .Where(row => slot < read[row].States.Length && read[row].States[slot] == DamageMap.Bad)];
        Outcome outcome = Attempt(bad, checkParity, distrustParity: null);
        if (!outcome.IsContradicted)
        {
            return outcome.CapacityUsed;
        }

        // The solution fails its checksums, so a parity cell that passes its own was wrong from the start. Look for it
        // among all of them as an error, which costs two checks; or failing that, leave out each in turn, which costs
        // one.
        outcome = Attempt(bad, checkParity: true, _ => RowState.ChecksumFailed);
        for (int wrong = _layout.DataRows; wrong < _layout.Rows && !outcome.IsSolved; wrong++)
        {
            outcome = Attempt(bad, checkParity: true, row => row == wrong ? RowState.Absent : RowState.Intact);
        }

        return outcome.CapacityUsed;
    }

    private Outcome Attempt(List<int> bad, bool checkParity, Func<int, RowState>? distrustParity)
    {
        using RentedRows gathered = band.Gather(slot, _layout.Rows);
        Memory<byte>[] rows = gathered.Rows;
        bool[] isDistrusted = new bool[rows.Length];
        for (int row = 0; row < rows.Length; row++)
        {
            _states[row] = slot < read[row].Sums.Length ? Examine(row, rows[row].Span) : RowState.Intact;
            if (row >= _layout.DataRows && _states[row] == RowState.Intact && distrustParity is not null)
            {
                _states[row] = distrustParity(row);
                isDistrusted[row] = _states[row] != RowState.Intact;
            }
        }

        ReceivedRows received =
            new(rows, _states, _flags, row => isDistrusted[row] ? null : Passes(row, rows[row].Span));
        LadderResult result = DecodingLadder.Climb(band.Code, received with { Cancellation = state.Operation.Token });
        bool isSolved = result.Solved;
        foreach (int row in bad.Where(row => row < _layout.DataRows))
        {
            isSolved &= TryEnter(row, rows[row].Span);
        }

        if (isSolved && (checkParity || bad.Exists(row => row >= _layout.DataRows)))
        {
            band.Code.Encode(rows);
            for (int row = _layout.DataRows; row < rows.Length; row++)
            {
                Cell.FromRow(rows[row].Span, row, _cell);
                Enter(row);
            }
        }

        double used = isSolved ? Math.Min(1, (double)result.ChecksUsed / _layout.ParityRows) : 1;
        return new Outcome(isSolved, IsContradicted: result.Solved && !isSolved, used);
    }

    private RowState Examine(int row, Span<byte> bytes)
    {
        ReadOnlySpan<byte> cell = band.CellAt(row, slot);
        if (read[row].Sums[slot].Check == Cell.Check(cell))
        {
            return RowState.Intact;
        }

        if (Holes(row).Sum(hole => hole.Length) >= Cell.Size && !cell.ContainsAnyExcept((byte)0))
        {
            return RowState.Absent;
        }

        cell.CopyTo(_cell);
        if (CellCrc.TryCorrectOneBit(_cell, read[row].Sums[slot]))
        {
            Cell.ToRow(_cell, row, bytes);
            return RowState.Intact;
        }

        if (!cell.ContainsAnyExcept(cell[0]) || Holes(row).Sum(hole => hole.Length) >= Cell.Size)
        {
            return RowState.LikelyErased;
        }

        Holes(row).ForEach(hole => Flag(row, (int)(hole.Offset % Cell.Size), (int)hole.Length));
        for (int at = 0, length; at < Cell.Size; at += Math.Max(length, BlankRun / 8))
        {
            length = cell[at..].IndexOfAnyExcept(cell[at]) is >= 0 and int other ? other : Cell.Size - at;
            int start = length < BlankRun / 2 ? at : cell[..at].LastIndexOfAnyExcept(cell[at]) + 1;
            Flag(row, start, at + length - start >= BlankRun ? at + length - start : 0);
        }

        return RowState.ChecksumFailed;
    }

    private List<ByteRange> Holes(int row) => new ByteRange((long)slot * Cell.Size, Cell.Size).PartsOf(read[row].Holes);

    private void Flag(int row, int start, int length)
    {
        for (int rotation = StripeLayout.RotationOf(row, Cell.Size); length > 0; length--)
        {
            (_flags[row] ??= new BitArray(Cell.Size))[(start++ + rotation) % Cell.Size] = true;
        }
    }

    // This leaves the cell in the buffer.
    private bool Passes(int row, ReadOnlySpan<byte> bytes)
    {
        Cell.FromRow(bytes, row, _cell);
        return read[row].Sums[slot].Match(_cell);
    }

    private bool TryEnter(int row, ReadOnlySpan<byte> bytes)
    {
        bool passes = Passes(row, bytes);
        if (passes)
        {
            Enter(row);
        }

        return passes;
    }

    // What could not be read this time may read otherwise the next, so such a cell is kept whole.
    private void Enter(int row) =>
        state.DamageMap.Solve(_layout.RowStart(row) + group, _cell, Holes(row).Count > 0 ? [] : band.CellAt(row, slot));

    private readonly record struct Outcome(bool IsSolved, bool IsContradicted, double CapacityUsed);
}
