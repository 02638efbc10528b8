using FecStream.Codes;
using FecStream.Decoding;

namespace FecStream.Ladder;

/// <summary>
/// Repairs a block of rows by the cheapest means that their checksums confirm. An erasure costs one check and an error
/// two, so each rung tries to turn errors into erasures. A row that is not confirmed is put back as it arrived.
/// </summary>
internal sealed class DecodingLadder
{
    // Each round must confirm a row. This bounds the time that crafted damage can take; real damage needs two or three.
    private const int MaxRounds = 8;

    private readonly RowCode _code;
    private readonly ReceivedRows _received;
    private readonly RowBackup _backup;
    private Rung _rung = Rung.SolveErasures;
    private bool _solved;

    private DecodingLadder(RowCode code, ReceivedRows received, RowBackup backup)
    {
        _code = code;
        _received = received;
        _backup = backup;
    }

    public static LadderResult Climb(RowCode code, ReceivedRows received)
    {
        List<int> bad = received.In(RowState.Absent, RowState.ChecksumFailed);
        if (bad.Count == 0 || bad[0] >= code.DataRows)
        {
            return new LadderResult(Solved: true, Rung.Copy, WrongBytes: 0, ChecksUsed: bad.Count);
        }

        using RowBackup backup = new(received);
        DecodingLadder ladder = new(code, received, backup);
        bool progress = true;
        for (int round = 0; round < MaxRounds && progress && !ladder._solved; round++)
        {
            progress = ladder.SolveErasures()
                || ladder.CorrectErrors(eraseUpTo: RowState.LikelyErased)
                || ladder.EraseDestroyedRows(eraseUpTo: RowState.LikelyErased)
                || ladder.RetryWithLikelyErasedRows();
        }

        (long wrongBytes, int checksUsed) = ladder._solved ? backup.Compare(code.DataRows) : default;
        return new LadderResult(ladder._solved, ladder._rung, wrongBytes, checksUsed);
    }

    // Each rung returns whether it got anywhere. The climb then starts again, since fewer suspects can reopen a lower
    // rung.
    private bool SolveErasures()
    {
        _solved = _code.TrySolveErasures(_received.Rows, _received.In(RowState.Absent, RowState.ChecksumFailed));
        if (_solved)
        {
            Array.Fill(_received.States, RowState.Intact);
        }

        return _solved;
    }

    private bool CorrectErrors(RowState eraseUpTo) => Attempt(Rung.CorrectErrors, Damage(eraseUpTo));

    private bool EraseDestroyedRows(RowState eraseUpTo)
    {
        RowDamage damage = Damage(eraseUpTo);
        IReadOnlyList<int> destroyed = _code.FindDestroyedRows(_received.Rows, damage);
        return destroyed.Count > 0
            && Attempt(Rung.EraseDestroyedRows, damage with { ErasedRows = [.. damage.ErasedRows, .. destroyed] });
    }

    // A row whose header was hit may be sound in its body.
    private bool RetryWithLikelyErasedRows() =>
        _received.States.Contains(RowState.LikelyErased)
        && (CorrectErrors(eraseUpTo: RowState.Absent) || EraseDestroyedRows(eraseUpTo: RowState.Absent));

    private RowDamage Damage(RowState eraseUpTo) => new()
    {
        ErasedRows = _received.In(RowState.Absent, eraseUpTo),
        IntactRows = _received.In(RowState.Intact, RowState.Intact),
        ErasedBytes = _received.ErasedBytes,
        Cancellation = _received.Cancellation,
    };

    private bool Attempt(Rung rung, RowDamage damage)
    {
        if (damage.ErasedRows.Count > _code.ParityRows)
        {
            return false;
        }

        List<int> doubtfulColumns = [];
        bool allCodewords = _code.TryCorrect(_received.Rows, damage, doubtfulColumns);
        new ChecksumSearch(_code, _received, _backup)
            .FinishRows(_received.In(RowState.LikelyErased, RowState.ChecksumFailed).Except(damage.ErasedRows),
                doubtfulColumns);
        bool confirmed = false, refuted = false;
        foreach (int row in _received.In(RowState.Absent, RowState.ChecksumFailed))
        {
            bool? passes = _received.PassesChecksum(row);
            confirmed |= passes == true;
            refuted |= passes == false;
            _received.States[row] = passes == true ? RowState.Intact : _received.States[row];
        }

        // Rows that have no checksum left stay unconfirmed, unless they are now few enough to follow from the others.
        List<int> unconfirmed = _received.In(RowState.Absent, RowState.ChecksumFailed);
        _solved = allCodewords && !refuted;
        if (!_solved)
        {
            _backup.Restore(unconfirmed);
        }
        else if (unconfirmed.Count < _code.MinimumDistance)
        {
            Array.Fill(_received.States, RowState.Intact);
        }

        bool progress = _solved || confirmed;
        _rung = progress && rung > _rung ? rung : _rung;
        return progress;
    }
}
