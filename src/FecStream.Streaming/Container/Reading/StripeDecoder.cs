using System.Collections;
using FecStream.Codes;
using FecStream.Decoding;
using FecStream.Kernels;
using FecStream.Ladder;

namespace FecStream.Streaming;

/// <summary>Repairs one stripe: the ladder on each damaged group, side by side, and then the digest over all of it.</summary>
internal sealed class StripeDecoder : IDisposable
{
    private readonly ReceivedCell?[] _cells;
    private readonly RowState[] _states;
    private readonly ParallelOptions _parallel;
    private readonly Lock _lock = new();
    private bool _allSolved = true;

    public StripeDecoder(StripeDraft draft, CellPool pool, ParallelOptions parallel)
    {
        int count = draft.Label.Layout.Cells;
        (_cells, _states, _parallel) = (new ReceivedCell?[count], new RowState[count], parallel);
        Stripe = new Stripe(draft.Label, new Memory<byte>[count], pool);
        foreach (ReceivedCell cell in draft.Cells.Values)
        {
            (_cells[cell.Index], _states[cell.Index], Stripe.Payloads[cell.Index]) = (cell, cell.State, cell.Payload);
            DamagedCells -= cell.State == RowState.Intact ? 1 : 0;
            CorrectedHeaders += cell.HeaderWasCorrected ? 1 : 0;
        }

        DamagedCells += count;
    }

    public Stripe Stripe { get; }

    /// <summary>The seal, once it has confirmed the data.</summary>
    public StripeSeal? Seal { get; private set; }

    public int DamagedCells { get; private set; }

    public int CorrectedHeaders { get; }

    public long WrongBytes { get; private set; }

    /// <summary>The share of its capacity that the worst codeword needed.</summary>
    public double CapacityUsed { get; private set; }

    public Rung HighestRung { get; private set; } = Rung.Copy;

    private StripeLayout Layout => Stripe.Layout;

    public void Decode()
    {
        if (DamagedCells > 0)
        {
            Parallel.For(0, Layout.Groups, _parallel, RepairGroup);
        }

        Seal = _allSolved ? Stripe.ConfirmedSeal() : null;
        if (_allSolved && Seal is null)
        {
            // Some cell passed its checksum and is wrong all the same, so no checksum here proves anything.
            Parallel.For(0, Layout.Groups, _parallel, CorrectWithoutChecksums);
            Seal = Stripe.ConfirmedSeal();
            _states.AsSpan().Replace(RowState.Intact, RowState.Suspect);
            (DamagedCells, CapacityUsed, HighestRung) = (DamagedCells + 1, 1, Rung.CorrectErrors);
        }
    }

    /// <summary>Computes the parity afresh from confirmed data, and counts the cells that were wrong under a right checksum.</summary>
    public void RebuildParity() => Parallel.For(0, Layout.Groups, _parallel, group =>
    {
        RowCode code = Stripe.Code;
        Memory<byte>[] rows = Stripe.RowsOf(group);
        using RentedRows fresh = new(code.ParityRows, Layout.Width);
        code.Encode([.. rows.AsSpan(0, code.DataRows), .. fresh.Rows]);
        int wrong = 0;
        for (int i = 0, row = code.DataRows; row < rows.Length; i++, row++)
        {
            bool trusted = _cells[Layout.CellAt(group, row)]?.State == RowState.Intact;
            wrong += trusted && !fresh.Rows[i].Span.SequenceEqual(rows[row].Span) ? 1 : 0;
            fresh.Rows[i].CopyTo(rows[row]);
        }

        lock (_lock)
        {
            DamagedCells += wrong;
            CapacityUsed = Math.Max(CapacityUsed, (double)wrong / (code.MinimumDistance - 1));
        }
    });

    /// <summary>In a stripe that is not confirmed: whether a cell passes its checksum, or was solved from cells that do.</summary>
    public bool Survived(int cell) => _states[cell] == RowState.Intact;

    /// <summary>Whether a cell that did not survive is likely to be right in most bytes: it is not the edge of a burst.</summary>
    public bool IsLightlyHit(int cell) =>
        _states[cell] == RowState.Suspect && (cell == 0 || _cells[cell - 1]?.Checksum is not null) && _cells[cell + 1]?.Checksum is not null;

    public void Dispose() => Stripe.Dispose();

    private int[] CellsOf(int group)
    {
        StripeLayout layout = Layout;
        int[] cells = new int[layout.DataRows + layout.ParityRows];
        for (int row = 0; row < cells.Length; row++)
        {
            cells[row] = layout.CellAt(group, row);
        }

        return cells;
    }

    private void RepairGroup(int group)
    {
        int[] cells = CellsOf(group);
        RowState[] states = new RowState[cells.Length];
        BitArray?[] erasedBytes = new BitArray?[cells.Length];
        int absent = 0, bad = 0;
        for (int row = 0; row < cells.Length; row++)
        {
            states[row] = cells[row] < 0 ? RowState.Intact : _states[cells[row]];
            erasedBytes[row] = cells[row] < 0 ? null : _cells[cells[row]]?.ErasedBytes;
            absent += states[row] == RowState.Absent ? 1 : 0;
            bad += states[row] != RowState.Intact ? 1 : 0;
        }

        // A group that lacks more rows than it has parity is not even given memory.
        LadderResult result = new(Solved: bad == 0, Rung.Copy, 0, 0);
        if (bad > 0 && absent <= Layout.ParityRows)
        {
            Memory<byte>[] rows = Stripe.RowsOf(group);
            result = DecodingLadder.Climb(Stripe.Code, new ReceivedRows(rows, states, erasedBytes, PassesChecksum));
            bool? PassesChecksum(int row) => _cells[cells[row]]?.Checksum is uint sum ? sum == CellCodec.Checksum(rows[row].Span) : null;
        }

        lock (_lock)
        {
            for (int row = 0; row < cells.Length; row++)
            {
                if (cells[row] >= 0)
                {
                    _states[cells[row]] = states[row];
                }
            }

            _allSolved &= result.Solved;
            WrongBytes += result.WrongBytes;
            CapacityUsed = Math.Max(CapacityUsed, Math.Min(1, (double)result.ChecksUsed / Layout.ParityRows));
            HighestRung = result.Rung > HighestRung ? result.Rung : HighestRung;
        }
    }

    private void CorrectWithoutChecksums(int group)
    {
        int[] cells = CellsOf(group);
        IEnumerable<int> rows = Enumerable.Range(0, cells.Length);
        Stripe.Code.TryCorrect(Stripe.RowsOf(group), new RowDamage
        {
            ErasedRows = [.. rows.Where(row => cells[row] >= 0 && _cells[cells[row]]?.State != RowState.Intact)],
            IntactRows = [.. rows.Where(row => cells[row] < 0)],
        });
    }
}
