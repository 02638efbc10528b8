using System.Numerics;
using FecStream.Algebra;
using FecStream.Analysis;
using FecStream.Kernels;
using FecStream.Linear;

namespace FecStream.WordDecoders;

/// <summary>
/// Finds the one error within a radius, beside any erasures, by whichever search is cheapest for the code.
/// </summary>
internal sealed class ErrorSearch
{
    private const long MaxSteps = 1L << 32;

    private readonly LinearCode _code;
    private readonly long? _stepsForAWord;
    private readonly Lazy<SyndromeTable>? _table;
    private readonly InformationSetSearch? _sets;
    private readonly Lazy<CodewordWalk> _walk;
    private readonly BigInteger _walkCost;

    // The cheapest means, and its cost, for each radius: without erasures, and with.
    private readonly (Means Means, BigInteger Cost)?[,] _plans;

    public ErrorSearch(LinearCode code, int radius, long? stepsForAWord)
    {
        (_code, _stepsForAWord, _plans) = (code, stepsForAWord, new (Means, BigInteger)?[2, radius + 1]);
        if (SyndromeTable.IsAffordable(code, radius))
        {
            _table = new(() => new SyndromeTable(code, radius));
        }
        else if (code.Field.Order == 2 && code.Dimension > 0)
        {
            _sets = new InformationSetSearch(code);
        }

        _walk = new(() => new CodewordWalk(code.Generator));
        _walkCost = CodewordWalk.Cost(code.Field, code.Dimension, code.Length);
        Radius = Narrowed(radius, hasErasures: false);
    }

    private enum Means
    {
        Table,
        InformationSets,
        Codewords,
        Columns,
    }

    /// <summary>The radius that is searched when there are no erasures.</summary>
    public int Radius { get; }

    /// <summary>The erasures must be independent, and must not explain the syndrome alone.</summary>
    public int[]? Find(
        ReadOnlySpan<int> word, int[] syndrome, ReadOnlySpan<int> erasures, int radius, ICollection<string>? steps)
    {
        radius = Narrowed(radius, !erasures.IsEmpty);
        (Means means, BigInteger cost) = Plan(radius, !erasures.IsEmpty);
        if (_stepsForAWord is null && cost > MaxSteps)
        {
            throw new TooCostlyException(
                $"A search for {radius} errors in a word of {_code} takes {TooCostlyException.Count(cost)} steps, "
                + $"and the limit is {MaxSteps:N0}. A partial syndrome table corrects fewer errors.");
        }

        int[]? error = means switch
        {
            Means.Columns => ColumnSearch.Explain(_code, syndrome, erasures, radius) is int[] positions
                ? ErasureSolver.Solve(_code, syndrome, [.. erasures, .. positions]).Error
                : null,
            Means.Codewords => _walk.Value.Nearest(word, erasures) is var nearest && nearest.Distance <= radius
                ? _code.Field.Difference(word, nearest.Codeword)
                : null,
            _ when erasures.IsEmpty =>
                _table is null ? _sets!.FindWithin(word, radius) : _table.Value.LeaderOf(syndrome),
            _ => FillTwice(word, erasures, radius),
        };
        if (error is not null)
        {
            steps?.Add(means == Means.Table && erasures.IsEmpty
                ? $"The table of errors of weight up to {radius} gives the coset leader {Vectors.Text(error)}."
                : $"A search finds the only error of weight up to {radius} that fits: {Vectors.Text(error)}.");
        }

        return error;
    }

    private int Narrowed(int radius, bool hasErasures)
    {
        while (radius > 0 && Plan(radius, hasErasures).Cost > _stepsForAWord)
        {
            radius--;
        }

        return radius;
    }

    private (Means Means, BigInteger Cost) Plan(int radius, bool hasErasures)
    {
        lock (_plans)
        {
            return _plans[hasErasures ? 1 : 0, radius] ??= Options(radius, hasErasures).MinBy(option => option.Cost);
        }
    }

    private IEnumerable<(Means Means, BigInteger Cost)> Options(int radius, bool hasErasures)
    {
        if (_table is not null && (!hasErasures || _code.Field.Order == 2))
        {
            yield return (Means.Table, 0);
        }

        if (_sets is not null)
        {
            yield return (Means.InformationSets, hasErasures
                ? 2 * _sets.Cost(_plans.GetLength(1) - 1)
                : _sets.Cost(radius));
        }

        yield return (Means.Codewords, _walkCost);
        yield return (Means.Columns, ColumnSearch.Cost(_code, radius));
    }

    // Erased bits are filled with zeroes, then with ones. One of the two gets at least half of them right.
    private int[]? FillTwice(ReadOnlySpan<int> word, ReadOnlySpan<int> erasures, int radius)
    {
        int[] filled = word.ToArray();
        for (int bit = 0; bit <= 1; bit++)
        {
            foreach (int position in erasures)
            {
                filled[position] = bit;
            }

            int[]? error = _table is null
                ? _sets!.FindWithin(filled, radius + (erasures.Length / 2))
                : _table.Value.LeaderOf(_code.ReducedSyndrome(filled));
            if (error is null)
            {
                continue;
            }

            int errors = SymbolRows.Weight(error);
            foreach (int position in erasures)
            {
                errors -= error[position];
                error[position] ^= bit ^ word[position];
            }

            if (errors <= radius)
            {
                return error;
            }
        }

        return null;
    }
}
