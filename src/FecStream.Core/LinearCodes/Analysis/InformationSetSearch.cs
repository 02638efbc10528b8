using System.Numerics;
using FecStream.Algebra;
using FecStream.Linear;

namespace FecStream.Analysis;

/// <summary>
/// Finds low-weight words in a binary code or in one of its cosets, by the Brouwer-Zimmermann method.
/// </summary>
/// <remarks>
/// A word is determined by its bits on an information set. After all patterns of up to w ones have been tried on
/// several sets, any word not yet found has more than w ones in each set. That gives a lower bound on its weight. The
/// number w is called the depth.
/// </remarks>
internal sealed class InformationSetSearch
{
    // An information set that shares more positions than this with earlier sets would raise the lower bound only at a
    // depth that is too costly to reach.
    private const int MaxOverlap = 12;

    private readonly List<(BitMatrix Rows, int[] Positions, int Overlap)> _sets = [];
    private readonly int _length;
    private readonly int _dimension;
    private readonly int _lanes;

    public InformationSetSearch(LinearCode code)
    {
        (_length, _dimension, _lanes) = (code.Length, code.Dimension, (code.Length + 63) / 64);
        HashSet<int> used = [];
        while (_length - used.Count >= _dimension - MaxOverlap)
        {
            BitMatrix rows = new(code.SystematicGenerator.Entries, _dimension, _length);
            int[] positions = rows.Reduce(Enumerable.Range(0, _length).OrderBy(used.Contains));
            int overlap = positions.Count(used.Contains);
            if (overlap > MaxOverlap || overlap == _dimension)
            {
                break;
            }

            used.UnionWith(positions);
            _sets.Add((rows, positions, overlap));
        }
    }

    /// <summary>An upper bound on the number of steps that <see cref="FindWithin"/> takes.</summary>
    public BigInteger Cost(int radius) => CostOfDepth(DepthFor(radius));

    /// <summary>Narrows the bounds on the minimum distance as far as the given number of steps allows.</summary>
    public (int Least, int Most) Distance(int lower, int upper, long steps)
    {
        ulong[] sums = new ulong[(_dimension + 1) * _lanes];
        for (int depth = 1; lower < upper && CostOfDepth(depth) <= steps; depth++)
        {
            // A set raises the lower bound only once the depth reaches its overlap. It was skipped until then, so at
            // that depth all the smaller depths must be searched too.
            foreach ((BitMatrix rows, _, int overlap) in _sets.Where(set => set.Overlap <= depth))
            {
                for (int bits = overlap == depth ? 1 : depth; bits <= depth; bits++)
                {
                    SearchCombinations(rows, sums, 0, bits, ref upper, enough: lower);
                }
            }

            lower = Math.Min(upper, Math.Max(lower, MinWeightOfUnseen(depth)));
        }

        return (lower, upper);
    }

    /// <summary>
    /// Finds an error pattern of at most the given weight whose removal leaves a codeword; null if there is none.
    /// </summary>
    public int[]? FindWithin(ReadOnlySpan<int> word, int radius)
    {
        int deepest = DepthFor(radius), lightest = radius + 1;
        ulong[] sums = new ulong[(deepest + 1) * _lanes];
        for (int depth = 0; depth <= deepest; depth++)
        {
            foreach ((BitMatrix rows, int[] positions, _) in _sets.Where(set => set.Overlap <= deepest))
            {
                Span<ulong> start = sums.AsSpan(0, _lanes);
                BitMatrix.Pack(word, start);
                for (int row = 0; row < _dimension; row++)
                {
                    BitMatrix.Xor(start, word[positions[row]] == 0 ? [] : rows.Row(row));
                }

                if (depth == 0
                    ? Weight(start) <= radius
                    : SearchCombinations(rows, sums, 0, depth, ref lightest, enough: radius))
                {
                    int[] error = new int[_length];
                    BitMatrix.Unpack(sums.AsSpan(depth * _lanes), error);
                    return error;
                }
            }
        }

        return null;
    }

    private static int Weight(ReadOnlySpan<ulong> word)
    {
        int weight = 0;
        foreach (ulong lane in word)
        {
            weight += BitOperations.PopCount(lane);
        }

        return weight;
    }

    private int MinWeightOfUnseen(int depth) =>
        depth >= _dimension ? _length + 1 : _sets.Sum(set => Math.Max(0, depth + 1 - set.Overlap));

    private int DepthFor(int radius) =>
        Enumerable.Range(0, _dimension + 1).First(depth => MinWeightOfUnseen(depth) > radius);

    private BigInteger CostOfDepth(int depth) =>
        (Binomial.SphereVolume(_dimension, 2, depth) + (depth * _dimension)) * _lanes
            * _sets.Count(set => set.Overlap <= depth);

    // Adds each choice of 'more' further rows to the first word in 'sums'. Returns true at the first result whose
    // weight is at most 'enough', and leaves that result in 'sums'.
    private bool SearchCombinations(BitMatrix rows, Span<ulong> sums, int first, int more, ref int lightest, int enough)
    {
        int lanes = _lanes;
        ReadOnlySpan<ulong> sum = sums[..lanes], words = rows.Words;
        Span<ulong> next = sums.Slice(lanes, lanes);
        for (int row = first; row <= _dimension - more; row++)
        {
            int weight = 0;
            for (int lane = 0; lane < sum.Length; lane++)
            {
                weight += BitOperations.PopCount(next[lane] = sum[lane] ^ words[(row * lanes) + lane]);
            }

            lightest = Math.Min(lightest, more == 1 ? weight : lightest);
            if (more == 1
                ? weight <= enough
                : SearchCombinations(rows, sums[lanes..], row + 1, more - 1, ref lightest, enough))
            {
                return true;
            }
        }

        return false;
    }
}
