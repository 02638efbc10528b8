using System.Numerics;
using FecStream.Algebra;
using FecStream.Analysis;
using FecStream.Kernels;
using FecStream.Linear;

namespace FecStream.WordDecoders;

/// <summary>
/// Finds the unique error pattern whose weight, not counting erasures, is within a given radius. It uses whichever
/// search method is cheapest for the code.
/// </summary>
internal sealed class ErrorSearch
{
    private const long MaxSteps = 1L << 32;

    private readonly LinearCode _code;
    private readonly long? _stepsForAWord;
    private readonly Lazy<SyndromeTable>? _table;
    private readonly InformationSetSearch? _sets;
    private readonly Lazy<CodewordEnumerator> _walk;
    private readonly BigInteger _walkCost;

    // A cache of the cheapest search method and its cost, indexed by whether there are erasures and by the radius.
    private readonly (SearchMethod Method, BigInteger Cost)?[,] _plans;

    public ErrorSearch(LinearCode code, int radius, long? stepsForAWord)
    {
        (_code, _stepsForAWord, _plans) = (code, stepsForAWord, new (SearchMethod, BigInteger)?[2, radius + 1]);
        if (SyndromeTable.IsAffordable(code, radius))
        {
            _table = new(() => new SyndromeTable(code, radius));
        }
        else if (code.Field.Order == 2 && code.Dimension > 0)
        {
            _sets = new InformationSetSearch(code);
        }

        _walk = new(() => new CodewordEnumerator(code.Generator));
        _walkCost = CodewordEnumerator.Cost(code.Field, code.Dimension, code.Length);
        Radius = AffordableRadius(radius, hasErasures: false);
    }

    /// <summary>
    /// The ways to search for an error pattern: in a syndrome table, by information sets, through all codewords, or
    /// through combinations of columns of H.
    /// </summary>
    private enum SearchMethod
    {
        Table,
        InformationSets,
        Codewords,
        Columns,
    }

    /// <summary>The radius that is searched when there are no erasures.</summary>
    public int Radius { get; }

    /// <summary>
    /// Returns the error pattern, or null if there is none within the radius. The caller must have checked that the
    /// erased columns of H are independent, and that the erasures alone cannot produce the syndrome.
    /// </summary>
    public int[]? Find(
        ReadOnlySpan<int> word, int[] syndrome, ReadOnlySpan<int> erasures, int radius, ICollection<string>? steps)
    {
        radius = AffordableRadius(radius, !erasures.IsEmpty);
        (SearchMethod method, BigInteger cost) = Plan(radius, !erasures.IsEmpty);
        if (_stepsForAWord is null && cost > MaxSteps)
        {
            throw new TooCostlyException(
                $"A search for {radius} errors in a word of {_code} takes {TooCostlyException.Count(cost)} steps, "
                + $"and the limit is {MaxSteps:N0}. A partial syndrome table corrects fewer errors.");
        }

        int[]? error = method switch
        {
            SearchMethod.Columns =>
                CheckColumnSearch.FindErrorPositions(_code, syndrome, erasures, radius) is int[] positions
                    ? ErasureSolver.Solve(_code, syndrome, [.. erasures, .. positions]).Error
                    : null,
            SearchMethod.Codewords => _walk.Value.Nearest(word, erasures) is var nearest && nearest.Distance <= radius
                ? _code.Field.Difference(word, nearest.Codeword)
                : null,
            _ when erasures.IsEmpty =>
                _table is null ? _sets!.FindWithin(word, radius) : _table.Value.LeaderOf(syndrome),
            _ => FillTwice(word, erasures, radius),
        };
        if (error is not null)
        {
            steps?.Add(method == SearchMethod.Table && erasures.IsEmpty
                ? $"The table of errors of weight up to {radius} gives the coset leader {Vectors.Text(error)}."
                : $"A search finds the only error of weight up to {radius} that fits: {Vectors.Text(error)}.");
        }

        return error;
    }

    // Reduces the radius until the search fits the step limit, if there is a limit.
    private int AffordableRadius(int radius, bool hasErasures)
    {
        while (radius > 0 && Plan(radius, hasErasures).Cost > _stepsForAWord)
        {
            radius--;
        }

        return radius;
    }

    private (SearchMethod Method, BigInteger Cost) Plan(int radius, bool hasErasures)
    {
        lock (_plans)
        {
            return _plans[hasErasures ? 1 : 0, radius] ??= Options(radius, hasErasures).MinBy(option => option.Cost);
        }
    }

    private IEnumerable<(SearchMethod Method, BigInteger Cost)> Options(int radius, bool hasErasures)
    {
        if (_table is not null && (!hasErasures || _code.Field.Order == 2))
        {
            yield return (SearchMethod.Table, 0);
        }

        if (_sets is not null)
        {
            yield return (SearchMethod.InformationSets, hasErasures
                ? 2 * _sets.Cost(_plans.GetLength(1) - 1)
                : _sets.Cost(radius));
        }

        yield return (SearchMethod.Codewords, _walkCost);
        yield return (SearchMethod.Columns, CheckColumnSearch.Cost(_code, radius));
    }

    // Decodes a binary word twice, with the erased bits set to zeroes and then to ones. One of the two fillings has at
    // least half of the erased bits right.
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

            int errors = SymbolRowOperations.Weight(error);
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
