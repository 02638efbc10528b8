using System.Collections;
using FecStream.Kernels;
using FecStream.Ladder;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>
/// Corrects one group of cells with the decoding ladder, and stores each corrected cell that passes its checksums in
/// the <see cref="DamageMap"/>.
/// </summary>
internal sealed class GroupSolver(SetState state, ReceivedBand band, int group, int slot)
{
    // In a cell that fails its checksum, this many equal bytes in sequence are treated as a wiped sector, and flagged
    // as erasures.
    private const int MinWipedLength = 512;

    private readonly SetLayout _layout = state.Layout;
    private readonly BandRowState[] _read = band.Rows;
    private readonly RowState[] _states = new RowState[band.Rows.Length];
    private readonly BitArray?[] _flags = new BitArray?[band.Rows.Length];
    private readonly byte[] _cell = new byte[Cell.Size];

    /// <summary>
    /// Corrects the group, and returns the fraction of its correction capacity that was used. Returns null if the band
    /// is reduced and the group must be tried again in a whole band.
    /// </summary>
    public double? Solve(bool checkParity)
    {
        List<int> bad = [];
        for (int row = 0; row < _read.Length; row++)
        {
            if (slot < _read[row].States.Length && _read[row].States[slot] == DamageMap.Bad)
            {
                bad.Add(row);
            }
        }

        Outcome outcome = Attempt(bad, checkParity, distrustParity: null);
        if (band.IsReduced && !outcome.IsSolved)
        {
            return null;
        }

        if (!outcome.IsContradicted)
        {
            return outcome.CapacityUsed;
        }

        // Decoding succeeded but the result fails its checksums. So a parity cell must have been computed wrongly, even
        // though it passes its own checksum. First let the decoder locate that cell as an error, which costs two parity
        // checks. If that fails, erase each parity cell in turn, which costs only one.
        outcome = Attempt(bad, checkParity: true, _ => RowState.ChecksumFailed);
        for (int wrong = _layout.DataRows; wrong < _layout.Rows && !outcome.IsSolved; wrong++)
        {
            outcome = Attempt(bad, checkParity: true, row => row == wrong ? RowState.Absent : RowState.Intact);
        }

        return outcome.CapacityUsed;
    }

    private Outcome Attempt(List<int> bad, bool checkParity, Func<int, RowState>? distrustParity)
    {
        using RentedRows gathered = band.RentRows();
        Memory<byte>[] rows = band.Gather(slot, gathered);
        bool[] isDistrusted = new bool[rows.Length];
        for (int row = 0; row < rows.Length; row++)
        {
            bool hasCell = slot < _read[row].Sums.Length && !band.IsSubtracted(row, slot);
            _states[row] = hasCell ? ClassifyCell(row, rows[row].Span) : RowState.Intact;
            if (row >= _layout.DataRows && _states[row] == RowState.Intact && distrustParity is not null)
            {
                _states[row] = distrustParity(row);
                isDistrusted[row] = _states[row] != RowState.Intact;
            }
        }

        ReceivedRows received =
            new(rows, _states, _flags, row => isDistrusted[row] ? null : PassesChecksums(row, rows[row].Span));
        LadderResult result = DecodingLadder.Climb(band.Code, received with { Cancellation = state.Operation.Token });
        bool isSolved = result.Solved;
        foreach (int row in bad)
        {
            isSolved &= row >= _layout.DataRows || TryStoreCell(row, rows[row].Span);
        }

        if (isSolved && (checkParity || bad.Exists(row => row >= _layout.DataRows)))
        {
            band.Code.Encode(rows);
            for (int row = _layout.DataRows; row < rows.Length; row++)
            {
                Cell.FromRow(rows[row].Span, row, _cell);
                StoreCell(row);
            }
        }

        double used = isSolved ? Math.Min(1, (double)result.ChecksUsed / _layout.ParityRows) : 1;
        return new Outcome(isSolved, IsContradicted: result.Solved && !isSolved, used);
    }

    // Classifies a cell for the decoder. It also corrects a single flipped bit, and flags unreadable or wiped bytes as
    // erasures.
    private RowState ClassifyCell(int row, Span<byte> bytes)
    {
        ReadOnlySpan<byte> cell = band.CellAt(row, slot);
        if (_read[row].Sums[slot].Check == Cell.Check(cell))
        {
            return RowState.Intact;
        }

        bool isWhollyUnreadable = Holes(row) is [{ Length: >= Cell.Size }];
        if (isWhollyUnreadable && !cell.ContainsAnyExcept((byte)0))
        {
            return RowState.Absent;
        }

        cell.CopyTo(_cell);
        if (FlippedBitLocator.TryCorrectOneBit(_cell, _read[row].Sums[slot]))
        {
            band.ToRow(_cell, row, slot, bytes);
            return RowState.Intact;
        }

        // A reduced band has enough parity to replace every damaged row, so it has no use for a wiped cell's bytes.
        bool isOneRepeatedByte = !cell.ContainsAnyExcept(cell[0]);
        if (isOneRepeatedByte && band.IsReduced)
        {
            return RowState.Absent;
        }

        if (isOneRepeatedByte || isWhollyUnreadable)
        {
            return RowState.LikelyErased;
        }

        Holes(row).ForEach(hole => FlagErasures(row, (int)(hole.Offset % Cell.Size), (int)hole.Length));
        for (int at = 0, length; at < Cell.Size; at += Math.Max(length, MinWipedLength / 8))
        {
            length = cell[at..].IndexOfAnyExcept(cell[at]) is >= 0 and int other ? other : Cell.Size - at;
            int start = length < MinWipedLength / 2 ? at : cell[..at].LastIndexOfAnyExcept(cell[at]) + 1;
            FlagErasures(row, start, at + length - start >= MinWipedLength ? at + length - start : 0);
        }

        return RowState.ChecksumFailed;
    }

    private List<ByteRange> Holes(int row) =>
        new ByteRange((long)slot * Cell.Size, Cell.Size).Intersections(_read[row].Holes);

    private void FlagErasures(int row, int start, int length)
    {
        for (int rotation = StripeLayout.RotationOf(row, Cell.Size); length > 0; length--)
        {
            (_flags[row] ??= new BitArray(Cell.Size))[(start++ + rotation) % Cell.Size] = true;
        }
    }

    // Tests a decoded row against its checksums. As a side effect, _cell then holds the row converted back to a cell.
    // The parity rows of a reduced band never pass.
    private bool PassesChecksums(int row, ReadOnlySpan<byte> bytes)
    {
        Cell.FromRow(bytes, row, _cell);
        return _read[row].Sums[slot].Match(_cell);
    }

    private bool TryStoreCell(int row, ReadOnlySpan<byte> bytes)
    {
        bool passes = PassesChecksums(row, bytes);
        if (passes)
        {
            StoreCell(row);
        }

        return passes;
    }

    // Stores _cell as the cell's correct content. A cell with read errors may return different bytes next time, so it
    // is stored whole and not as a patch against what was read.
    private void StoreCell(int row) =>
        state.DamageMap.SetRecoveredContent(
            _layout.RowStart(row) + group, _cell, Holes(row).Count > 0 ? [] : band.CellAt(row, slot));

    // The result of one decoding attempt. IsContradicted means that decoding succeeded but a checksum then failed.
    private readonly record struct Outcome(bool IsSolved, bool IsContradicted, double CapacityUsed);
}
