using System.Numerics;
using FecStream.Algebra;
using FecStream.Analysis;
using FecStream.Kernels;
using FecStream.Linear;

namespace FecStream.WordDecoders;

/// <summary>
/// Decodes a word by subtracting the leader of its coset. Erasures are first filled with the values that give the coset
/// leader of least weight.
/// </summary>
internal sealed class CosetLeaderDecoder : WordDecoder
{
    private const int MaxFillings = 1 << 20;

    private readonly Func<int[], int[]?> _leaderOf;
    private readonly SyndromeTable? _table;
    private readonly StandardArray? _array;

    private CosetLeaderDecoder(
        LinearCode code, Func<int[], int[]?> leaderOf, SyndromeTable? table = null, StandardArray? array = null)
        : base(code, array is null ? DecodingMethod.Syndrome : DecodingMethod.StandardArray) =>
            (_leaderOf, _table, _array) = (leaderOf, table, array);

    /// <summary>For each weight, the number of error patterns of that weight that this decoder corrects.</summary>
    public IReadOnlyList<BigInteger>? LeaderWeights => field ??= _table is null
        ? CodeAnalysis.Of(Code).CosetLeaderWeights
        : [.. _table.Leaders.CountBy(leader => SymbolRowOperations.Weight(leader))
            .Select(count => new BigInteger(count.Value))];

    public static CosetLeaderDecoder ByTable(SyndromeTable table) =>
        new(table.Code, word => table.FindLeader(word), table);

    public static CosetLeaderDecoder ByArray(StandardArray array) =>
        new(array.Code, word => array.LeaderOf(word), array: array);

    // For a code with many cosets, use the table of coset weights if there is one. It can hold more cosets than a table
    // of leaders, but each look-up is slower, because it tries single errors one by one to rebuild the leader.
    public static CosetLeaderDecoder ByWholeTable(LinearCode code) =>
        CodeAnalysis.Of(code) is { Cosets: BigInteger cosets } analysis && cosets > 1 << 16
            && analysis.CosetTable is { } weights
            ? new(code, word => weights.Leader(word))
            : ByTable(new SyndromeTable(code));

    internal override int[]? FindError(
        ReadOnlySpan<int> word, ReadOnlySpan<int> erasures, ICollection<string>? steps = null)
    {
        int[] filled = word.ToArray();
        if (!erasures.IsEmpty)
        {
            filled = BestFilling(word, erasures);
            steps?.Add($"The erasures are filled so that the coset leader is lightest: {Vectors.Text(filled)}.");
        }

        if (_leaderOf(filled) is not int[] leader)
        {
            steps?.Add("The syndrome is not in the partial table.");
            return null;
        }

        steps?.Add(_array?.Find(filled) is (int row, int column)
            ? $"The word is in row {row + 1} and column {column + 1} of the array, after the leader "
                + $"{Vectors.Text(leader)}."
            : $"The leader of the coset with this syndrome is {Vectors.Text(leader)}.");
        return Code.Field.Difference(word, Code.Field.Difference(filled, leader));
    }

    // Only the erasures with independent columns of H are varied. Varying the others would reach no further cosets.
    private int[] BestFilling(ReadOnlySpan<int> word, ReadOnlySpan<int> erasures)
    {
        (int[]? solution, int[] independent) = ErasureSolver.Solve(Code, Code.ReducedSyndrome(word), erasures);
        if (solution is not null)
        {
            return Code.Field.Difference(word, solution);
        }

        if (BigInteger.Pow(Code.Field.Order, independent.Length) > MaxFillings)
        {
            throw new TooCostlyException(
                $"The erasures can be filled in {Code.Field.Order}^{independent.Length} ways, "
                + $"and the limit is {MaxFillings:N0}. The method auto solves them as equations.");
        }

        int[] received = word.ToArray();
        return Vectors.All(Code.Field, independent.Length)
            .Select(Filled)
            .MinBy(filled => _leaderOf(filled) is int[] leader ? SymbolRowOperations.Weight(leader) : int.MaxValue)!;

        int[] Filled(int[] values)
        {
            int[] filled = [.. received];
            for (int i = 0; i < values.Length; i++)
            {
                filled[independent[i]] = values[i];
            }

            return filled;
        }
    }
}
