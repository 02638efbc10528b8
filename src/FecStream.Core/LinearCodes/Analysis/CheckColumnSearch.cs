using System.Numerics;
using FecStream.Fields;
using FecStream.Kernels;
using FecStream.Linear;

namespace FecStream.Analysis;

/// <summary>
/// Searches subsets of the columns of the parity-check matrix H for linear dependence. It enumerates positions and
/// never symbol values, so a large field costs no more than a small one. Each instance is used for one search.
/// </summary>
/// <remarks>
/// Choosing a column is one step of Gaussian elimination on all later columns, and on a syndrome stored after the last
/// column. A column or syndrome that becomes zero is a linear combination of the chosen columns.
/// </remarks>
internal sealed class CheckColumnSearch
{
    private readonly FiniteField _field;
    private readonly int _length;
    private readonly int _height;
    private readonly List<int[]> _levels;
    private readonly Stack<int> _chosen = [];

    private CheckColumnSearch(LinearCode code, ReadOnlySpan<int> syndrome)
    {
        (_field, _length, _height) = (code.Field, code.Length, code.Redundancy);
        _levels = [[.. code.ReducedColumns.Entries, .. syndrome]];
    }

    /// <summary>The number of steps needed to search all column sets up to the given size.</summary>
    public static BigInteger Cost(LinearCode code, int size) =>
        Binomial.SphereVolume(code.Length, 2, size) * (code.Redundancy + 8);

    /// <summary>
    /// Narrows the bounds on the minimum distance, which is the size of the smallest dependent set of columns.
    /// </summary>
    public static (int Least, int Most) Distance(LinearCode code, int lower, int upper, long steps)
    {
        CheckColumnSearch search = new(code, []);
        while (lower < upper && Cost(code, lower) <= steps)
        {
            (lower, upper) = search.HasDependentSet(0, 0, lower) ? (lower, lower) : (lower + 1, upper);
        }

        return (lower, upper);
    }

    /// <summary>
    /// Counts the independent column sets of each size. These are the erasure patterns that can be solved.
    /// </summary>
    public static long[] CountIndependentSets(LinearCode code)
    {
        long[] counts = new long[code.Length + 1];
        new CheckColumnSearch(code, []).Count(0, 0, counts);
        return counts;
    }

    /// <summary>
    /// Finds the fewest error positions, at most <paramref name="maxErrors"/>, whose columns span the syndrome together
    /// with the erased columns. Returns null if there are none. The erased columns must be independent, and must not
    /// span the syndrome by themselves.
    /// </summary>
    public static int[]? FindErrorPositions(
        LinearCode code, ReadOnlySpan<int> syndrome, ReadOnlySpan<int> erasures, int maxErrors)
    {
        CheckColumnSearch search = new(code, syndrome);
        foreach (int position in erasures)
        {
            search.Choose(0, position, from: 0);
            search._levels.Reverse();
        }

        for (int size = 1; size <= maxErrors; size++)
        {
            if (search.SpansSyndrome(0, 0, size))
            {
                return [.. search._chosen];
            }
        }

        return null;
    }

    private bool HasDependentSet(int level, int first, int more)
    {
        for (int column = first; column <= _length - more; column++)
        {
            if (IsZero(level, column)
                || (more > 1 && Choose(level, column, column + 1) && HasDependentSet(level + 1, column + 1, more - 1)))
            {
                return true;
            }
        }

        return false;
    }

    private void Count(int level, int first, long[] counts)
    {
        counts[level]++;
        for (int column = first; column < _length && level < _height; column++)
        {
            if (Choose(level, column, from: level + 1 < _height ? column + 1 : _length))
            {
                Count(level + 1, column + 1, counts);
            }
        }
    }

    private bool SpansSyndrome(int level, int first, int more)
    {
        for (int column = first; column <= _length - more; column++)
        {
            if (Choose(level, column, from: more == 1 ? _length : column + 1)
                && (more == 1 ? IsZero(level + 1, _length) : SpansSyndrome(level + 1, column + 1, more - 1)))
            {
                _chosen.Push(column);
                return true;
            }
        }

        return false;
    }

    private bool IsZero(int level, int column) =>
        !_levels[level].AsSpan(column * _height, _height).ContainsAnyExcept(0);

    // Eliminates the chosen column from the columns starting at 'from', and stores the result as the next level.
    // Returns false if the chosen column is zero.
    private bool Choose(int level, int column, int from)
    {
        ReadOnlySpan<int> current = _levels[level], chosen = current.Slice(column * _height, _height);
        int pivot = chosen.IndexOfAnyExcept(0);
        if (pivot < 0)
        {
            return false;
        }

        if (_levels.Count == level + 1)
        {
            _levels.Add(new int[current.Length]);
        }

        Span<int> next = _levels[level + 1];
        current[(from * _height)..].CopyTo(next[(from * _height)..]);
        int scale = _field.Negate(_field.Divide(1, chosen[pivot]));
        for (int at = from * _height; at < next.Length; at += _height)
        {
            _field.AddMultiple(
                next.Slice(at + pivot, _height - pivot), _field.Multiply(scale, next[at + pivot]), chosen[pivot..]);
        }

        return true;
    }
}
