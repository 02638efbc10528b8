using System.Collections;
using FecStream.Codes;
using FecStream.Decoding;
using FecStream.Kernels;
using FecStream.Ladder;

namespace FecStream.Streaming;

/// <summary>Repairs one stripe: the ladder on each damaged group, side by side, and then the digest over all of it.</summary>
internal sealed class StripeDecoder : IDisposable
{
    private const int TestBatch = 1024;

    private readonly CellTable _cells;
    private readonly RowState[] _states;
    private readonly ParallelOptions _parallel;
    private readonly Lock _lock = new();
    private readonly bool _hasGaps;
    private bool _allSolved = true;

    public StripeDecoder(StripeDraft draft, CellPool pool, ParallelOptions parallel)
    {
        int count = draft.Label.Layout.Cells;
        (_cells, _states, _parallel) = (draft.Cells, new RowState[count], parallel);
        Stripe = new Stripe(draft.Label, new Memory<byte>[count], pool);
        for (int index = 0; index < count; index++)
        {
            ref readonly ReceivedCell cell = ref _cells[index];
            Stripe.Payloads[index] = cell.Payload;
            _hasGaps |= cell.State != RowState.Suspect;
            CorrectedHeaders += cell.HeaderWasCorrected ? 1 : 0;
        }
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

    /// <param name="checkParity">Whether to test every checksum, and to recompute the parity once the data is confirmed.</param>
    public void Decode(bool checkParity)
    {
        // The digest vouches for the data far better than the checksums do, so if all else looks sound it goes first.
        int sealCell = (int)(Layout.Length / Layout.Width);
        TestCells(sealCell, Layout.Cells);
        if (!_hasGaps && DamagedCells == 0 && !checkParity && (Seal = Stripe.ConfirmedSeal()) is not null)
        {
            return;
        }

        TestCells(0, sealCell);
        Repair();
        if (Seal is not null && checkParity)
        {
            Parallel.For(0, Layout.Groups, _parallel, RebuildParity);
        }
    }

    /// <summary>
    /// In a stripe that is not confirmed: whether a cell passes its checksum, or was solved from cells that do.
    /// </summary>
    public bool Survived(int cell) => _states[cell] == RowState.Intact;

    /// <summary>Whether a cell that did not survive is likely to be right in most bytes: it is not the edge of a burst.</summary>
    public bool IsLightlyHit(int cell) =>
        _states[cell] == RowState.Suspect && (cell == 0 || _cells[cell - 1].Checksum is not null)
            && _cells[cell + 1].Checksum is not null;

    public void Dispose() => Stripe.Dispose();

    private void TestCells(int from, int to) => Parallel.For(0, (to - from + TestBatch - 1) / TestBatch, _parallel, batch =>
    {
        CellCodec codec = new(Stripe.Label);
        int damaged = 0;
        for (int index = from + (batch * TestBatch), end = Math.Min(index + TestBatch, to); index < end; index++)
        {
            if (_cells[index].State != RowState.Absent)
            {
                ref ReceivedCell cell = ref _cells.Slot(index);
                if (cell.Checksum == CellCodec.Checksum(cell.Payload.Span))
                {
                    cell.State = RowState.Intact;
                }
                else
                {
                    BlankRuns.Flag(codec, index, ref cell);
                }
            }

            _states[index] = _cells[index].State;
            damaged += _states[index] == RowState.Intact ? 0 : 1;
        }

        lock (_lock)
        {
            DamagedCells += damaged;
        }
    });

    private void Repair()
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

    // This also counts the cells that were wrong under a right checksum.
    private void RebuildParity(int group)
    {
        RowCode code = Stripe.Code;
        Memory<byte>[] rows = Stripe.RowsOf(group);
        using RentedRows fresh = new(code.ParityRows, Layout.Width);
        code.Encode([.. rows.AsSpan(0, code.DataRows), .. fresh.Rows]);
        int wrong = 0;
        for (int i = 0, row = code.DataRows; row < rows.Length; i++, row++)
        {
            bool trusted = _cells[Layout.CellAt(group, row)].State == RowState.Intact;
            wrong += trusted && !fresh.Rows[i].Span.SequenceEqual(rows[row].Span) ? 1 : 0;
            fresh.Rows[i].CopyTo(rows[row]);
        }

        lock (_lock)
        {
            DamagedCells += wrong;
            CapacityUsed = Math.Max(CapacityUsed, (double)wrong / (code.MinimumDistance - 1));
        }
    }

    private void RepairGroup(int group)
    {
        int[] cells = Layout.CellsOf(group);
        RowState[] states = new RowState[cells.Length];
        BitArray?[] erasedBytes = new BitArray?[cells.Length];
        int absent = 0, bad = 0;
        for (int row = 0; row < cells.Length; row++)
        {
            states[row] = cells[row] < 0 ? RowState.Intact : _states[cells[row]];
            erasedBytes[row] = cells[row] < 0 ? null : _cells[cells[row]].ErasedBytes;
            absent += states[row] == RowState.Absent ? 1 : 0;
            bad += states[row] != RowState.Intact ? 1 : 0;
        }

        // A group that lacks more rows than it has parity is not even given memory.
        LadderResult result = new(Solved: bad == 0, Rung.Copy, 0, 0);
        if (bad > 0 && absent <= Layout.ParityRows)
        {
            Memory<byte>[] rows = Stripe.RowsOf(group);
            result = DecodingLadder.Climb(Stripe.Code, new ReceivedRows(rows, states, erasedBytes, PassesChecksum));
            bool? PassesChecksum(int row) =>
                _cells[cells[row]].Checksum is uint sum ? sum == CellCodec.Checksum(rows[row].Span) : null;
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
        int[] cells = Layout.CellsOf(group);
        IEnumerable<int> rows = Enumerable.Range(0, cells.Length);
        Stripe.Code.TryCorrect(Stripe.RowsOf(group), new RowDamage
        {
            ErasedRows = [.. rows.Where(row => cells[row] >= 0 && _cells[cells[row]].State != RowState.Intact)],
            IntactRows = [.. rows.Where(row => cells[row] < 0)],
        });
    }
}
