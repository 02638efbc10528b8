using System.Collections;
using FecStream.Decoding;

namespace FecStream.Codes;

/// <summary>Turns the syndromes of one block's damaged columns into errors, with a decoder for single words.</summary>
internal sealed class SyndromeCorrector
{
    // When this many columns have failed, and they are most of those tried, the rest are not worth their time.
    private const int Patience = 256;

    // A short code takes a word with too many errors for another codeword, nearly always by as heavy a correction as it
    // can make. So the heaviest corrections are named as doubtful too, up to this many columns in all.
    private const int MaxLikelyErased = 256;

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

    private bool IsHopeless => _failed.Count > Math.Max(Patience, _corrected);

    /// <summary>A <see cref="Packing.ColumnRepair"/>. The error is by rows, and is valid until the next call.</summary>
    public bool TryNext(int column, ReadOnlySpan<int> syndrome, out int[]? error)
    {
        _cancellation.ThrowIfCancellationRequested();

        // H ends in the identity, so the word that has the syndrome as its parity and no data has the same error.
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

        // Flags can be false alarms, and then there may be more of them than there are checks.
        if ((TryDecode(_erasures.AsSpan(0, count))
            ?? (count > _erased.Length ? TryDecode(_erased) : null)) is int weight)
        {
            NoteCorrection(column, weight);
            error = _error;
            return true;
        }

        _failed.Add(column);
        error = null;
        return !IsHopeless;
    }

    public void ListDoubtful(ICollection<int>? columns)
    {
        foreach (int column in IsHopeless ? [] : _failed.Concat(_heaviest.Take(MaxLikelyErased - _failed.Count)))
        {
            columns?.Add(column);
        }
    }

    private void NoteCorrection(int column, int weight)
    {
        _corrected++;
        if (weight > _heaviestWeight)
        {
            _heaviest.Clear();
            _heaviestWeight = weight;
        }

        if (weight == _heaviestWeight && _heaviest.Count < MaxLikelyErased)
        {
            _heaviest.Add(column);
        }
    }

    private bool IsFlagged(int row, BitArray bytes, int column)
    {
        Range run = _code.BytesOf(row, column);
        int at = run.Start.Value;
        while (at < run.End.Value && !bytes[at])
        {
            at++;
        }

        return at < run.End.Value;
    }

    // Returns the checks that the correction took: one for an erasure and two for an error.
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
