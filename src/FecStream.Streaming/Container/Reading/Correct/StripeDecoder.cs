using System.Collections;
using FecStream.Codes;
using FecStream.Decoding;
using FecStream.Kernels;
using FecStream.Ladder;

namespace FecStream.Streaming;

/// <summary>
/// Repairs one stripe: the ladder on each damaged group, side by side, and then the digest over all of it.
/// </summary>
internal sealed class StripeDecoder : IDisposable
{
    private const int CellsPerBatch = 1024;

    private readonly CellTable _cells;
    private readonly RowState[] _states;
    private readonly ParallelOptions _parallel;
    private readonly Lock _lock = new();
    private readonly bool _hasGaps;
    private readonly CodeDescription? _earlierDescription;
    private bool _allSolved = true;

    /// <summary>
    /// The known description is that of an earlier stripe. It stands in if this stripe's own is lost.
    /// </summary>
    public StripeDecoder(PartialStripe partial, CodeDescription? known, CellPool pool, ParallelOptions parallel)
    {
        int count = partial.Label.Layout.Cells;
        (_cells, _states, _earlierDescription, _parallel) = (partial.Cells, new RowState[count], known, parallel);
        Stripe = new Stripe(partial.Label, new Memory<byte>[count], pool);
        for (int index = 0; index < count; index++)
        {
            ref readonly ReceivedCell cell = ref Received(index);
            Stripe.Payloads[index] = cell.Payload;
            _hasGaps |= cell.State != RowState.ChecksumFailed;
            CorrectedHeaders += cell.HeaderWasCorrected ? 1 : 0;
        }
    }

    public Stripe Stripe { get; }

    /// <summary>The seal, once it has confirmed the data.</summary>
    public StripeTrailer? Trailer { get; private set; }

    public int DamagedCells { get; private set; }

    public int CorrectedHeaders { get; }

    public long WrongBytes { get; private set; }

    /// <summary>The share of its capacity that the worst codeword needed.</summary>
    public double CapacityUsed { get; private set; }

    public Rung HighestRung { get; private set; } = Rung.Copy;

    /// <summary>
    /// Whether the data is confirmed but its code is not known, so that the stripe cannot be written anew.
    /// </summary>
    public bool HasLostItsCode => Trailer is not null && Layout.IsDescribed && !Stripe.NamesItsDescription();

    private StripeLayout Layout => Stripe.Layout;

    /// <param name="checkParity">
    /// Whether to test every checksum, and to recompute the parity once the data is confirmed.
    /// </param>
    public void Decode(bool checkParity)
    {
        // The digest vouches for the data far better than the checksums do, so if all else looks sound it goes first.
        int trailerCell = (int)(Layout.Length / Layout.DataWidth);
        VerifyChecksums(trailerCell, Layout.Cells);
        if (Layout.IsDescribed)
        {
            FindDescription();
        }

        if (!_hasGaps && DamagedCells == 0 && !checkParity && (Trailer = Stripe.ConfirmedTrailer()) is not null)
        {
            return;
        }

        VerifyChecksums(0, trailerCell);
        Repair();
        if (Trailer is not null && checkParity && !HasLostItsCode)
        {
            Parallel.For(0, Layout.Groups + (Layout.IsDescribed ? 1 : 0), _parallel, RebuildParity);
        }
    }

    /// <summary>
    /// In a stripe that is not confirmed: whether a cell passes its checksum, or was solved from cells that do.
    /// </summary>
    public bool Survived(int cell) => _states[cell] == RowState.Intact;

    /// <summary>
    /// Whether a cell that did not survive is likely to be right in most bytes: it is not the edge of a burst.
    /// </summary>
    public bool IsLightlyDamaged(int cell) =>
        _states[cell] == RowState.ChecksumFailed && Layout.StoredIndex(cell) is int index
            && (index == 0 || _cells[index - 1].Checksum is not null) && _cells[index + 1].Checksum is not null;

    public void Dispose() => Stripe.Dispose();

    private ref readonly ReceivedCell Received(int cell) => ref _cells[Layout.StoredIndex(cell)];

    private void VerifyChecksums(
        int from, int to) => Parallel.For(0, (to - from + CellsPerBatch - 1) / CellsPerBatch, _parallel, batch =>
    {
        CellCodec codec = new(Stripe.Label);
        int damaged = 0;
        for (int cell = from + (batch * CellsPerBatch), end = Math.Min(cell + CellsPerBatch, to); cell < end; cell++)
        {
            int index = Layout.StoredIndex(cell);
            if (_cells[index].State != RowState.Absent)
            {
                ref ReceivedCell received = ref _cells.Slot(index);
                if (received.Checksum == CellCodec.Checksum(received.Payload.Span))
                {
                    received.State = RowState.Intact;
                }
                else
                {
                    BlankRangeDetector.Flag(codec, index, ref received);
                }
            }

            _states[cell] = _cells[index].State;
            damaged += _states[cell] == RowState.Intact ? 0 : 1;
        }

        lock (_lock)
        {
            DamagedCells += damaged;
        }
    });

    private void FindDescription()
    {
        CodeDescription? own = RepairGroup(Layout.DescriptionGroup)
            ? CodeDescription.Read(Stripe.RowsOf(Layout.DescriptionGroup), Layout.Shape, _earlierDescription)
            : null;
        Stripe.Description = own?.Fits(Layout) == true ? own : _earlierDescription?.Fits(Layout) == true ? _earlierDescription : null;
        CapacityUsed = own is null ? 1 : CapacityUsed;
    }

    private void Repair()
    {
        if (DamagedCells > 0)
        {
            Parallel.For(0, Layout.Groups, _parallel, group =>
            {
                if (!RepairGroup(group))
                {
                    _allSolved = false;
                }
            });
        }

        Trailer = _allSolved ? Stripe.ConfirmedTrailer() : null;
        if (_allSolved && Trailer is null)
        {
            // Some cell passed its checksum and is wrong all the same, so no checksum here proves anything.
            Parallel.For(0, Layout.Groups, _parallel, CorrectWithoutChecksums);
            Trailer = Stripe.ConfirmedTrailer();
            _states.AsSpan().Replace(RowState.Intact, RowState.ChecksumFailed);
            (DamagedCells, CapacityUsed, HighestRung) = (DamagedCells + 1, 1, Rung.CorrectErrors);
        }
    }

    // This also counts the cells that were wrong under a right checksum.
    private void RebuildParity(int group)
    {
        RowCode code = Stripe.CodeOf(group)!;
        Memory<byte>[] rows = Stripe.RowsOf(group);
        int kept = group == Layout.DescriptionGroup ? 0 : code.DataRows, wrong = 0;
        using RentedRows fresh = new(rows.Length - kept, Layout.Width);
        if (kept == 0)
        {
            Stripe.Description!.Write(fresh.Rows.AsSpan(0, code.DataRows));
        }

        code.Encode([.. rows.AsSpan(0, kept), .. fresh.Rows]);
        for (int i = 0, row = kept; row < rows.Length; i++, row++)
        {
            bool trusted = Received(Layout.CellAt(group, row)).State == RowState.Intact;
            wrong += trusted && !fresh.Rows[i].Span.SequenceEqual(rows[row].Span) ? 1 : 0;
            fresh.Rows[i].CopyTo(rows[row]);
        }

        lock (_lock)
        {
            DamagedCells += wrong;
            CapacityUsed = Math.Max(CapacityUsed, FractionOfCapacity(wrong, code));
        }
    }

    private static double FractionOfCapacity(int checks, RowCode? code) =>
        Math.Min(1, (double)checks / Math.Max(1, (code?.MinimumDistance ?? 0) - 1));

    // Says whether its data rows are believed right.
    private bool RepairGroup(int group)
    {
        int[] cells = Layout.CellsOf(group);
        RowState[] states = new RowState[cells.Length];
        BitArray?[] erasedBytes = new BitArray?[cells.Length];
        int absent = 0, bad = 0;
        for (int row = 0; row < cells.Length; row++)
        {
            states[row] = cells[row] < 0 ? RowState.Intact : _states[cells[row]];
            erasedBytes[row] = cells[row] < 0 ? null : Received(cells[row]).ErasedBytes;
            absent += states[row] == RowState.Absent ? 1 : 0;
            bad += states[row] != RowState.Intact ? 1 : 0;
        }

        // A group that lacks more rows than it has parity is not even given memory.
        RowCode? code = Stripe.CodeOf(group);
        bool hasItsData = !states.AsSpan(0, code?.DataRows ?? Layout.DataRows).ContainsAnyExcept(RowState.Intact);
        LadderResult result = new(Solved: hasItsData, Rung.Copy, 0, ChecksUsed: bad);
        if (!hasItsData && absent <= code?.ParityRows)
        {
            Memory<byte>[] rows = Stripe.RowsOf(group);
            result = DecodingLadder.Climb(
                code, new ReceivedRows(
                    rows, states, erasedBytes, PassesChecksum)
                { Cancellation = _parallel.CancellationToken });
            bool? PassesChecksum(int row) =>
                Received(cells[row]).Checksum is uint sum ? sum == CellCodec.Checksum(rows[row].Span) : null;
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

            WrongBytes += group == Layout.DescriptionGroup ? 0 : result.WrongBytes;
            CapacityUsed = Math.Max(CapacityUsed, FractionOfCapacity(result.ChecksUsed, code));
            HighestRung = result.Rung > HighestRung ? result.Rung : HighestRung;
        }

        return result.Solved;
    }

    private void CorrectWithoutChecksums(int group)
    {
        int[] cells = Layout.CellsOf(group);
        IEnumerable<int> rows = Enumerable.Range(0, cells.Length);
        Stripe.CodeOf(group)?.TryCorrect(Stripe.RowsOf(group), new RowDamage
        {
            ErasedRows = [.. rows.Where(row => cells[row] >= 0 && Received(cells[row]).State != RowState.Intact)],
            IntactRows = [.. rows.Where(row => cells[row] < 0)],
            Cancellation = _parallel.CancellationToken,
        });
    }
}
