using System.Collections;
using FecStream.Decoding;
using FecStream.Packing;

namespace FecStream.Codes;

/// <summary>Turns the syndromes of one block's damaged columns into errors, with a decoder for single words.</summary>
internal sealed class SyndromeCorrector
{
    // When this many columns have failed, and they are most of those tried, the rest are not worth their time.
    private const int Patience = 256;

    // A short code takes a word with too many errors for another codeword. So if only a few columns were corrected, all of
    // them are named as doubtful.
    private const int FewColumns = 64;

    private readonly LinearRowCode _code;
    private readonly int[] _intact;
    private readonly int[] _erased;
    private readonly List<(int Row, BitArray Bytes)> _flags = [];
    private readonly List<int> _failed = [];
    private readonly List<int> _corrected = [];
    private readonly int[] _word;
    private readonly int[] _error;
    private readonly int[] _erasures;

    public SyndromeCorrector(LinearRowCode code, RowDamage damage)
    {
        (_code, _word, _error, _erasures) = (code, new int[code.Rows], new int[code.Rows], new int[code.Rows]);
        _intact = [.. damage.IntactRows];
        _erased = [.. damage.ErasedRows.Select(row => code.Positions[row])];
        Suspects = [.. Enumerable.Range(0, code.Rows).Except(_intact)];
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

    private bool IsHopeless => _failed.Count > Math.Max(Patience, _corrected.Count);

    /// <summary>A <see cref="ColumnRepair"/>. The error is by rows, and is valid until the next call.</summary>
    public bool TryNext(int column, ReadOnlySpan<int> syndrome, out int[]? error)
    {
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
        bool found = TryDecode(_erasures.AsSpan(0, count)) || (count > _erased.Length && TryDecode(_erased));
        (found ? _corrected : _failed).Add(column);
        error = found ? _error : null;
        return !IsHopeless;
    }

    public void ListDoubtfulBytes(ICollection<int>? bytes)
    {
        if (bytes is null || IsHopeless)
        {
            return;
        }

        SymbolRun[] runs = [_code.Packing.Data, _code.Packing.Parity];
        IEnumerable<int> columns = _failed.Concat(_corrected.Count <= FewColumns ? _corrected : []);
        foreach (int at in columns.SelectMany(column => runs.Select(run => run.BytesOf(column)))
            .SelectMany(span => Enumerable.Range(span.First, span.Last - span.First + 1)).Distinct())
        {
            bytes.Add(at);
        }
    }

    private bool IsFlagged(int row, BitArray bytes, int column)
    {
        (int at, int last) = (row < _code.DataRows ? _code.Packing.Data : _code.Packing.Parity).BytesOf(column);
        while (at <= last && !bytes[at])
        {
            at++;
        }

        return at <= last;
    }

    private bool TryDecode(ReadOnlySpan<int> erasures)
    {
        if (_code.Decoder.FindError(_word, erasures) is not int[] error)
        {
            return false;
        }

        for (int row = 0; row < error.Length; row++)
        {
            _error[row] = error[_code.Positions[row]];
        }

        foreach (int row in _intact)
        {
            if (_error[row] != 0)
            {
                return false;
            }
        }

        return true;
    }
}
