using System.Collections;

namespace FecStream.Decoding;

/// <summary>Runs the errata decoder on each column that is not a codeword, and applies what it finds.</summary>
internal sealed class ColumnCorrector
{
    // When this many columns, spread over the rows, all fail, the rest are not worth their time.
    private const int Probes = 32;

    // A guess at the erasures is believed only if this many checks are left over to confirm it.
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

    /// <summary>Corrects the columns that can be corrected, and says whether that was all of them.</summary>
    public bool TryCorrectAll(ReadOnlySpan<Memory<byte>> rows, ICollection<int>? failedColumns)
    {
        if (IsHopeless())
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

    private bool IsHopeless()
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

        // Flags can be false alarms, and then there may be more of them than there are checks.
        return _decoder.TryDecode(_column, _erased.AsSpan(0, flagged), spare: 0)
            || (flagged > 0 && _decoder.TryDecode(_column, [], SpareChecksForAGuess))
            || TryFollowRuns(flagged);
    }

    // Damage comes in runs, so a row that was wrong in the last column is likely to be wrong in this one.
    private bool TryFollowRuns(int flagged)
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
