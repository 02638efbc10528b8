using System.Collections;

namespace FecStream.Decoding;

/// <summary>
/// Corrects a Reed-Solomon group column by column: runs <see cref="ErrataDecoder"/> on each column that is not a
/// codeword, and applies the corrections to the rows.
/// </summary>
internal sealed class ColumnCorrector
{
    // This many damaged columns, evenly spaced, are tried first. If all of them fail, the others are skipped.
    private const int Probes = 32;

    // A decoding that guesses the erasures is accepted only if this many parity checks remain unused to confirm it.
    private const int SpareChecksForAGuess = 2;

    private readonly ErrataDecoder _decoder;
    private readonly ColumnSyndromes _syndromes;
    private readonly List<(int Row, BitArray Bytes)> _flags = [];
    private readonly byte[] _column;
    private readonly int[] _erased = new int[512];
    private readonly int[] _lastWrong;
    private int _lastWrongCount;

    public ColumnCorrector(ErrataDecoder decoder, ColumnSyndromes syndromes, RowDamage damage)
    {
        _decoder = decoder;
        _syndromes = syndromes;
        _column = new byte[syndromes.Count];
        _lastWrong = new int[syndromes.Count];
        for (int row = 0; row < damage.ErasedBytes.Count; row++)
        {
            if (damage.ErasedBytes[row] is { } bytes && decoder.IsSuspect(row))
            {
                _flags.Add((row, bytes));
            }
        }
    }

    /// <summary>Corrects as many damaged columns as possible, and returns whether all of them were corrected.</summary>
    public bool TryCorrectAll(ReadOnlySpan<Memory<byte>> rows, ICollection<int>? failedColumns)
    {
        if (AllProbesFail())
        {
            return false;
        }

        bool all = true;
        foreach (int column in _syndromes.DamagedColumns)
        {
            if (!TryDecode(column))
            {
                all = false;
                failedColumns?.Add(column);
                continue;
            }

            _lastWrongCount = 0;
            for (int i = 0; i < _decoder.Rows.Length; i++)
            {
                if (_decoder.Values[i] != 0)
                {
                    rows[_decoder.Rows[i]].Span[column] ^= _decoder.Values[i];
                    _lastWrong[_lastWrongCount++] = _decoder.Rows[i];
                }
            }
        }

        return all;
    }

    private bool AllProbesFail()
    {
        ReadOnlySpan<int> columns = _syndromes.DamagedColumns;
        for (int probe = 0; probe < Probes; probe++)
        {
            if (columns.Length <= Probes || TryDecode(columns[(int)((long)probe * columns.Length / Probes)]))
            {
                return false;
            }
        }

        return true;
    }

    private bool TryDecode(int column)
    {
        _syndromes.CopyColumn(column, _column);
        int flagged = 0;
        foreach ((int row, BitArray bytes) in _flags)
        {
            if (bytes[column])
            {
                _erased[flagged++] = row;
            }
        }

        // Bytes that are flagged as erasures may in fact be correct, and the flags may outnumber the parity checks. So
        // if decoding with the flags fails, try without them.
        return _decoder.TryDecode(_column, _erased.AsSpan(0, flagged), spare: 0)
            || (flagged > 0 && _decoder.TryDecode(_column, [], SpareChecksForAGuess))
            || TryAssumingBurstsContinue(flagged);
    }

    // Damage comes in bursts, so a row that was wrong in the last corrected column is likely to be wrong in this column
    // too. Try again with those rows as erasures.
    private bool TryAssumingBurstsContinue(int flagged)
    {
        int guessed = flagged;
        foreach (int row in _lastWrong.AsSpan(0, _lastWrongCount))
        {
            if (!_erased.AsSpan(0, flagged).Contains(row))
            {
                _erased[guessed++] = row;
            }
        }

        return guessed > flagged && _decoder.TryDecode(_column, _erased.AsSpan(0, guessed), SpareChecksForAGuess);
    }
}
