using System.Collections;
using System.IO.Hashing;
using FecStream.Codes;
using FecStream.Decoding;
using FecStream.Kernels;
using FecStream.Ladder;

namespace FecStream.Streaming;

/// <summary>
/// Corrects one stripe: runs the decoding ladder on the damaged groups in parallel, then checks the stripe's digest.
/// </summary>
internal sealed class StripeDecoder : IDisposable
{
    private const int CellsPerBatch = 128;

    private readonly CellTable _cells;
    private readonly RowState[] _states;
    private readonly ParallelOptions _parallel;
    private readonly Lock _lock = new();
    private readonly bool _hasGaps;
    private readonly CodeDescription? _earlierDescription;
    private readonly XxHash128? _hashOnArrival;
    private bool _allSolved = true;
    private bool _hasVerifiedCellsAfterData;
    private bool _hasCorrectedGroups;

    /// <summary>
    /// Prepares to decode a stripe. <paramref name="known"/> is the code description of an earlier stripe, which is
    /// used if this stripe's own description is lost.
    /// </summary>
    public StripeDecoder(PartialStripe partial, CodeDescription? known, CellPool pool, ParallelOptions parallel)
    {
        int count = partial.Label.Layout.Cells;
        (_cells, _states, _earlierDescription, _parallel) = (partial.Cells, new RowState[count], known, parallel);
        Stripe = new Stripe(partial.Label, new Memory<byte>[count], pool);
        _hashOnArrival = partial.Hash.Take();
        for (int index = 0; index < count; index++)
        {
            ref readonly ReceivedCell cell = ref Received(index);
            Stripe.Payloads[index] = cell.Payload;
            _hasGaps |= cell.State != RowState.ChecksumFailed;
            CorrectedHeaders += cell.HeaderWasCorrected ? 1 : 0;
        }
    }

    public Stripe Stripe { get; }

    /// <summary>The stripe's trailer if its digest has confirmed the data; otherwise null.</summary>
    public StripeTrailer? Trailer { get; private set; }

    public int DamagedCells { get; private set; }

    public int CorrectedHeaders { get; }

    public long WrongBytes { get; private set; }

    /// <summary>The fraction of its correction capacity that the worst codeword needed.</summary>
    public double CapacityUsed { get; private set; }

    public Rung HighestRung { get; private set; } = Rung.Copy;

    /// <summary>
    /// Whether the data is confirmed but its code is unknown, so that the stripe's parity cannot be recomputed.
    /// </summary>
    public bool HasLostItsCode => Trailer is not null && Layout.IsDescribed && !Stripe.NamesItsDescription();

    private StripeLayout Layout => Stripe.Layout;

    // The first cell that is not filled with the user's data.
    private int TrailerCell => (int)(Layout.Length / Layout.DataWidth);

    // The digest is a far stronger check of the data than the cell checksums. So if nothing else is wrong, the digest
    // is tried first, and the checksums of the data cells are skipped when it matches.
    private bool LooksIntact => !_hasGaps && DamagedCells == 0;

    /// <summary>
    /// Does the part of <see cref="Decode"/> that uses all cores, ahead of that call. Nothing is confirmed yet.
    /// </summary>
    public void CorrectAhead()
    {
        VerifyCellsAfterData();
        if (!LooksIntact)
        {
            CorrectGroups();
        }
    }

    /// <summary>
    /// Corrects the stripe in place, and sets <see cref="Trailer"/> if the digest confirms the result.
    /// </summary>
    /// <param name="checkParity">
    /// Whether to test every checksum, and to recompute the parity once the data is confirmed.
    /// </param>
    public void Decode(bool checkParity)
    {
        VerifyCellsAfterData();
        if (LooksIntact && !checkParity)
        {
            Trailer = _hashOnArrival is null ? Stripe.ConfirmedTrailer() : Stripe.ConfirmedTrailer(_hashOnArrival);
            if (Trailer is not null)
            {
                return;
            }
        }

        CorrectGroups();
        ConfirmCorrections();
        if (Trailer is not null && checkParity && !HasLostItsCode)
        {
            ParallelLoop.Run(Layout.AllGroups, _parallel, RebuildParity);
        }
    }

    /// <summary>
    /// Whether a cell passes its checksum, or was solved from cells that do. This is used to salvage a stripe that its
    /// digest does not confirm.
    /// </summary>
    public bool Survived(int cell) => _states[cell] == RowState.Intact;

    /// <summary>
    /// Whether a cell that failed its checksum probably has mostly correct bytes. That is assumed if both neighbouring
    /// cells have readable headers, because the cell is then not at the edge of a burst.
    /// </summary>
    public bool IsLightlyDamaged(int cell)
    {
        if (_states[cell] != RowState.ChecksumFailed)
        {
            return false;
        }

        int index = Layout.StoredIndex(cell);
        bool previousHasHeader = index == 0 || _cells[index - 1].Checksum is not null;
        return previousHasHeader && _cells[index + 1].Checksum is not null;
    }

    public void Dispose() => Stripe.Dispose();

    private ref readonly ReceivedCell Received(int cell) => ref _cells[Layout.StoredIndex(cell)];

    // Verifies the trailer, the parity and the code description. A second call does nothing.
    private void VerifyCellsAfterData()
    {
        if (_hasVerifiedCellsAfterData)
        {
            return;
        }

        _hasVerifiedCellsAfterData = true;
        int[] cells = new int[Layout.Cells - TrailerCell];
        for (int i = 0, cell = TrailerCell; i < cells.Length; i++, cell++)
        {
            cells[i] = cell;
        }

        int batches = (cells.Length + CellsPerBatch - 1) / CellsPerBatch;
        ParallelLoop.Run(batches, _parallel, batch =>
        {
            int start = batch * CellsPerBatch;
            VerifyChecksums(cells.AsSpan(start, Math.Min(CellsPerBatch, cells.Length - start)));
        });
        if (Layout.IsDescribed)
        {
            FindDescription();
        }
    }

    private void VerifyChecksums(ReadOnlySpan<int> cells)
    {
        CellCodec? codec = null;
        Span<byte> space = stackalloc byte[Layout.Width];
        int damaged = 0;
        for (int i = 0; i < cells.Length; i++)
        {
            // The cells of a group lie far apart, so the processor does not predict the next one.
            if (i + 1 < cells.Length)
            {
                CacheLines.Prefetch(Stripe.Payloads[cells[i + 1]].Span);
            }

            int index = Layout.StoredIndex(cells[i]);
            if (_cells[index].State != RowState.Absent)
            {
                ref ReceivedCell received = ref _cells.Slot(index);
                if (received.Checksum == CellCodec.Checksum(received.Payload.Span))
                {
                    received.State = RowState.Intact;
                }
                else
                {
                    BlankRangeDetector.Flag(codec ??= new(Stripe.Label), index, ref received, space);
                }

                _states[cells[i]] = received.State;
            }

            damaged += _states[cells[i]] == RowState.Intact ? 0 : 1;
        }

        lock (_lock)
        {
            DamagedCells += damaged;
        }
    }

    private void FindDescription()
    {
        CodeDescription? own = RepairGroup(Layout.DescriptionGroup)
            ? CodeDescription.Read(Stripe.RowsOf(Layout.DescriptionGroup), Layout.Shape, _earlierDescription)
            : null;
        CodeDescription? usable = own?.Fits(Layout) == true ? own : _earlierDescription;
        Stripe.Description = usable?.Fits(Layout) == true ? usable : null;
        CapacityUsed = own is null ? 1 : CapacityUsed;
    }

    // Verifies the data cells and corrects the damaged groups. A second call does nothing.
    private void CorrectGroups()
    {
        if (_hasCorrectedGroups)
        {
            return;
        }

        // Verifying a group's checksums brings it into the cache, so it is corrected before the next is verified.
        _hasCorrectedGroups = true;
        int trailerCell = TrailerCell;
        ParallelLoop.Run(Layout.Groups, _parallel, group =>
        {
            VerifyChecksums(Array.FindAll(Layout.CellsOf(group), cell => cell >= 0 && cell < trailerCell));
            if (!RepairGroup(group))
            {
                _allSolved = false;
            }
        });
    }

    private void ConfirmCorrections()
    {
        Trailer = _allSolved ? Stripe.ConfirmedTrailer() : null;
        if (_allSolved && Trailer is null)
        {
            // The digest is wrong although every group was solved. Some cell must be wrong despite passing its
            // checksum, so the stripe is corrected again without trusting the checksums.
            ParallelLoop.Run(Layout.Groups, _parallel, CorrectWithoutChecksums);
            Trailer = Stripe.ConfirmedTrailer();
            _states.AsSpan().Replace(RowState.Intact, RowState.ChecksumFailed);
            (DamagedCells, CapacityUsed, HighestRung) = (DamagedCells + 1, 1, Rung.CorrectErrors);
        }
    }

    // Recomputes the parity of a group, and counts the stored cells that were wrong despite passing their checksums.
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

    // Corrects one group, and returns whether its data rows are now believed to be correct.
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

        // No memory is rented for a group that lacks more rows than it has parity rows, as it cannot be solved.
        RowCode? code = Stripe.CodeOf(group);
        bool hasItsData = !states.AsSpan(0, code?.DataRows ?? Layout.DataRows).ContainsAnyExcept(RowState.Intact);
        LadderResult result = new(Solved: hasItsData, Rung.Copy, 0, ChecksUsed: bad);
        if (!hasItsData && absent <= code?.ParityRows)
        {
            Memory<byte>[] rows = Stripe.RowsOf(group);
            ReceivedRows received = new(rows, states, erasedBytes, PassesChecksum)
            {
                Cancellation = _parallel.CancellationToken,
            };
            result = DecodingLadder.Climb(code, received);

            bool? PassesChecksum(int row) =>
                Received(cells[row]).Checksum is uint sum ? sum == CellCodec.Checksum(rows[row].Span) : null;
        }

        lock (_lock)
        {
            for (int row = 0; row < cells.Length; row++)
            {
                if (cells[row] >= 0 && _states[cells[row]] != states[row])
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
