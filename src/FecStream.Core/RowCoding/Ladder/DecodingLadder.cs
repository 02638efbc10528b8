using FecStream.Codes;
using FecStream.Decoding;

namespace FecStream.Ladder;

/// <summary>
/// Repairs the rows of one group by trying decoding methods (rungs) from the cheapest to the most expensive, and
/// verifying the results with the rows' checksums. An erasure uses up one parity check and an error uses two, so each
/// rung tries to turn errors into erasures. If an attempt fails, the rows that no checksum confirms are restored to
/// their received contents.
/// </summary>
/// <remarks>docs/how-it-works.md explains each rung.</remarks>
internal sealed class DecodingLadder
{
    // Another round starts only if the last one confirmed a row. This limit bounds the time that crafted damage can
    // take; real damage needs two or three rounds.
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

    /// <summary>Repairs the received rows in place, and updates their states.</summary>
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

    // Each rung returns whether it solved the group or confirmed a row. The next round then starts from the cheapest
    // rung again, because that rung may succeed now that fewer rows are damaged.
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

    // A row that is marked as likely erased because its header was damaged may still have a correct payload. So decode
    // again, and erase only the absent rows.
    private bool RetryWithLikelyErasedRows() =>
        _received.States.Contains(RowState.LikelyErased)
        && (CorrectErrors(eraseUpTo: RowState.Absent) || EraseDestroyedRows(eraseUpTo: RowState.Absent));

    // Describes the damage to the decoder. Every row whose state is eraseUpTo or worse is treated as erased.
    private RowDamage Damage(RowState eraseUpTo) => new()
    {
        ErasedRows = _received.In(RowState.Absent, eraseUpTo),
        IntactRows = _received.In(RowState.Intact, RowState.Intact),
        ErasedBytes = _received.ErasedBytes,
        Cancellation = _received.Cancellation,
    };

    // Decodes once, and keeps the rows that then pass their checksums. Returns whether the group was solved or any row
    // was confirmed.
    private bool Attempt(Rung rung, RowDamage damage)
    {
        if (damage.ErasedRows.Count > _code.ParityRows)
        {
            return false;
        }

        List<int> doubtfulColumns = [];
        bool allCodewords = _code.TryCorrect(_received.Rows, damage, doubtfulColumns);
        new BitFlipSearch(_code, _received, _backup)
            .RepairRows(_received.In(RowState.LikelyErased, RowState.ChecksumFailed).Except(damage.ErasedRows),
                doubtfulColumns);
        bool anyConfirmed = false, anyChecksumFailed = false;
        foreach (int row in _received.In(RowState.Absent, RowState.ChecksumFailed))
        {
            bool? passes = _received.PassesChecksum(row);
            anyConfirmed |= passes == true;
            anyChecksumFailed |= passes == false;
            _received.States[row] = passes == true ? RowState.Intact : _received.States[row];
        }

        // A row whose checksum was lost stays unconfirmed, unless fewer than d rows are unconfirmed. The confirmed rows
        // then determine all the others.
        List<int> unconfirmed = _received.In(RowState.Absent, RowState.ChecksumFailed);
        _solved = allCodewords && !anyChecksumFailed;
        if (!_solved)
        {
            _backup.Restore(unconfirmed);
        }
        else if (unconfirmed.Count < _code.MinimumDistance)
        {
            Array.Fill(_received.States, RowState.Intact);
        }

        bool progress = _solved || anyConfirmed;
        _rung = progress && rung > _rung ? rung : _rung;
        return progress;
    }
}
