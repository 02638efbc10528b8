using System.Collections;
using FecStream.Decoding;

namespace FecStream.Codes;

/// <summary>
/// Finds the error in each damaged column of a <see cref="LinearRowCode"/> group, by passing the column's syndrome to
/// the code's word decoder.
/// </summary>
internal sealed class SyndromeCorrector
{
    // Decoding stops once more than this many columns have failed, if the failures also outnumber the successes.
    private const int FailuresBeforeGivingUp = 256;

    // When a word has too many errors, a short code often decodes it to a wrong codeword, and nearly always by a
    // correction of the greatest weight that it can make. So the columns with the heaviest corrections are reported as
    // doubtful together with the failed columns, up to this many columns in all.
    private const int MaxDoubtfulColumns = 256;

    private readonly LinearRowCode _code;
    private readonly CancellationToken _cancellation;
    private readonly bool[] _isIntact;
    private readonly int[] _erased;
    private readonly List<(int Row, BitArray Bytes)> _flags = [];
    private readonly List<int> _failed = [];
    private readonly List<int> _heaviest = [];
    private readonly int[] _word;
    private readonly int[] _error;
    private readonly int[] _erasures;
    private int _corrected;
    private int _heaviestWeight;

    public SyndromeCorrector(LinearRowCode code, RowDamage damage)
    {
        (_code, _word, _error, _erasures) = (code, new int[code.Rows], new int[code.Rows], new int[code.Rows]);
        (_cancellation, _isIntact) = (damage.Cancellation, new bool[code.Rows]);
        foreach (int row in damage.IntactRows)
        {
            _isIntact[row] = true;
        }

        _erased = [.. damage.ErasedRows.Select(row => code.Positions[row])];
        Suspects = [.. Enumerable.Range(0, code.Rows).Where(row => !_isIntact[row])];
        foreach (int row in Suspects.Except(damage.ErasedRows))
        {
            if (damage.ErasedBytes.Count > 0 && damage.ErasedBytes[row] is { } bytes)
            {
                _flags.Add((row, bytes));
            }
        }
    }

    /// <summary>The rows that may be changed.</summary>
    public int[] Suspects { get; }

    public bool CorrectedAll => _failed.Count == 0;

    private bool HasGivenUp => _failed.Count > Math.Max(FailuresBeforeGivingUp, _corrected);

    /// <summary>
    /// Decodes one column, as a <see cref="Packing.ColumnRepair"/> callback. The error is indexed by row, and is valid
    /// until the next call.
    /// </summary>
    public bool DecodeColumn(int column, ReadOnlySpan<int> syndrome, out int[]? error)
    {
        _cancellation.ThrowIfCancellationRequested();

        // H ends in the identity matrix. So a word with zero data and the syndrome as its parity has the same syndrome
        // as the column, and decodes to the same error.
        for (int check = 0; check < syndrome.Length; check++)
        {
            _word[_code.Positions[_code.DataRows + check]] = syndrome[check];
        }

        _erased.CopyTo(_erasures, 0);
        int count = _erased.Length;
        foreach ((int row, BitArray bytes) in _flags)
        {
            if (IsFlagged(row, bytes, column))
            {
                _erasures[count++] = _code.Positions[row];
            }
        }

        // Bytes that are flagged as erasures may in fact be correct, and the flags may outnumber the parity checks. So
        // if decoding with the flags fails, try without them.
        int? checksUsed = TryDecode(_erasures.AsSpan(0, count));
        if (checksUsed is null && count > _erased.Length)
        {
            checksUsed = TryDecode(_erased);
        }

        if (checksUsed is int weight)
        {
            RecordCorrection(column, weight);
            error = _error;
            return true;
        }

        _failed.Add(column);
        error = null;
        return !HasGivenUp;
    }

    public void ListDoubtful(ICollection<int>? columns)
    {
        foreach (int column in HasGivenUp ? [] : _failed.Concat(_heaviest.Take(MaxDoubtfulColumns - _failed.Count)))
        {
            columns?.Add(column);
        }
    }

    private void RecordCorrection(int column, int weight)
    {
        _corrected++;
        if (weight > _heaviestWeight)
        {
            _heaviest.Clear();
            _heaviestWeight = weight;
        }

        if (weight == _heaviestWeight && _heaviest.Count < MaxDoubtfulColumns)
        {
            _heaviest.Add(column);
        }
    }

    private bool IsFlagged(int row, BitArray bytes, int column)
    {
        Range range = _code.BytesOf(row, column);
        int at = range.Start.Value;
        while (at < range.End.Value && !bytes[at])
        {
            at++;
        }

        return at < range.End.Value;
    }

    // Returns the number of parity checks that the correction used (one for each erasure and two for each error), or
    // null if decoding failed or would change an intact row.
    private int? TryDecode(ReadOnlySpan<int> erasures)
    {
        if (_code.Decoder.FindError(_word, erasures) is not int[] error)
        {
            return null;
        }

        int weight = erasures.Length;
        for (int row = 0; row < error.Length; row++)
        {
            int position = _code.Positions[row];
            _error[row] = error[position];
            if (error[position] != 0 && _isIntact[row])
            {
                return null;
            }

            weight += error[position] != 0 && !erasures.Contains(position) ? 2 : 0;
        }

        return weight;
    }
}
