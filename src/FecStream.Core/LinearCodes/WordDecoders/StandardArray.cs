using System.Numerics;
using FecStream.Algebra;
using FecStream.Kernels;
using FecStream.Linear;

namespace FecStream.WordDecoders;

/// <summary>
/// Slepian's standard array of all q^n words. The top row holds the codewords, in the order of their messages, and the
/// left column holds the coset leaders. Every entry is the sum of its column's codeword and its row's leader. Instances
/// are immutable.
/// </summary>
public sealed class StandardArray
{
    /// <summary>The most words that an array holds.</summary>
    internal const int MaxWords = 1 << 24;

    private readonly SyndromeTable _table;
    private readonly Lazy<int[]> _rowOfWord;

    /// <summary>Builds the array.</summary>
    /// <exception cref="TooCostlyException">The array is too large.</exception>
    public StandardArray(LinearCode code)
    {
        ArgumentNullException.ThrowIfNull(code);
        BigInteger words = BigInteger.Pow(code.Field.Order, code.Length);
        if (words > MaxWords)
        {
            throw new TooCostlyException(
                $"The standard array of {code} has {code.Field.Order}^{code.Length} words "
                + $"({TooCostlyException.Count(words)}), and the limit is {MaxWords:N0}. "
                + "A syndrome table holds only its first column, and may be partial.");
        }

        _table = new SyndromeTable(code);
        Columns = (int)words / Rows;
        _rowOfWord = new(IndexWords);
    }

    /// <summary>The code whose cosets are the rows of the array.</summary>
    public LinearCode Code => _table.Code;

    /// <summary>The number of cosets.</summary>
    public int Rows => _table.Count;

    /// <summary>The number of codewords.</summary>
    public int Columns { get; }

    /// <summary>The words of a row, its leader first.</summary>
    public IEnumerable<int[]> Row(int row)
    {
        int[] leader = (uint)row < (uint)Rows ? _table.Leader(row) : throw new ArgumentOutOfRangeException(nameof(row));
        return Vectors.All(Code.Field, Code.Dimension).Select(message =>
        {
            int[] word = [.. leader];
            Code.Generator.AddCombination(message, word);
            return word;
        });
    }

    /// <summary>Finds the row and column of a word in the array.</summary>
    public (int Row, int Column) Find(ReadOnlySpan<int> word)
    {
        Code.Generator.CheckVector(word, Code.Length);
        int row = _rowOfWord.Value[Number(word)];
        return (row, Number(Code.ReadMessage(Code.Field.Difference(word, _table.Leader(row)))));
    }

    internal int[] LeaderOf(ReadOnlySpan<int> word) => _table.Leader(_rowOfWord.Value[Number(word)]);

    private int Number(ReadOnlySpan<int> word) => Vectors.Number(Code.Field, word);

    private int[] IndexWords()
    {
        int[] rowOfWord = new int[Rows * Columns];
        int[][] levels = [.. Enumerable.Range(0, Code.Dimension + 1).Select(_ => new int[Code.Length])];
        for (int row = 0; row < Rows; row++)
        {
            levels[0] = _table.Leader(row);
            Visit(0, row);
        }

        return rowOfWord;

        void Visit(int level, int row)
        {
            if (level == Code.Dimension)
            {
                rowOfWord[Number(levels[level])] = row;
            }

            for (int factor = 0; level < Code.Dimension && factor < Code.Field.Order; factor++)
            {
                levels[level].CopyTo(levels[level + 1], 0);
                Code.Field.AddMultiple(levels[level + 1], factor, Code.Generator.Row(level));
                Visit(level + 1, row);
            }
        }
    }
}
