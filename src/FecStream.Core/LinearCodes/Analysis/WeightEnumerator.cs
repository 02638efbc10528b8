using System.Numerics;
using FecStream.Linear;

namespace FecStream.Analysis;

/// <summary>
/// Computes a code's weight distribution: by enumerating the code, by enumerating its dual and applying the MacWilliams
/// identity, or by the formula for MDS codes.
/// </summary>
internal static class WeightEnumerator
{
    private const long MaxSteps = (1L << 32) + (1L << 28);

    /// <summary>
    /// Counts the weights by enumerating the code or its dual, whichever is smaller; null if both are too large.
    /// </summary>
    public static BigInteger[]? TryCount(LinearCode code)
    {
        bool direct = code.Dimension <= code.Redundancy;
        int rows = direct ? code.Dimension : code.Redundancy;
        if (CodewordEnumerator.Cost(code.Field, rows, code.Length) / (code.Field.Order - 1) > MaxSteps)
        {
            return null;
        }

        long[] counts = new CodewordEnumerator(direct ? code.Generator : code.ReducedCheck).CountWeights();
        return direct ? [.. counts.Select(count => new BigInteger(count))] : MacWilliams(counts, code.Field.Order);
    }

    /// <summary>
    /// The weight distribution of an MDS code, which depends only on n, k and q. There are q^(w - d + 1) codewords that
    /// are zero outside w given positions, and inclusion-exclusion counts those that are nonzero in all w.
    /// </summary>
    public static BigInteger[] OfMdsCode(LinearCode code)
    {
        int q = code.Field.Order, redundancy = code.Redundancy;
        BigInteger[] counts = Binomial.CountByWeight(code.Length, 2, code.Length);
        BigInteger onSupport = 0, ways = 1;
        for (int weight = 1; weight < counts.Length; weight++)
        {
            // With f(w) words on a support of w, f(w) = (q - 1) * (f(w - 1) + (-1)^(w - d) * C(w - 2, d - 2)).
            int excess = weight - redundancy - 1;
            ways = excess > 0 ? ways * (weight - 2) / excess : 1;
            BigInteger signedWays = excess % 2 == 0 ? ways : -ways;
            onSupport = excess < 0 ? 0 : (q - 1) * (onSupport + signedWays);
            counts[weight] *= onSupport;
        }

        return counts;
    }

    // The MacWilliams identity: the number of codewords of weight w is the mean, over the dual's words, of the
    // Krawtchouk polynomial K_w at the word's weight. K_w is computed by its three-term recurrence.
    private static BigInteger[] MacWilliams(long[] dual, int q)
    {
        int length = dual.Length - 1;
        BigInteger[] sums = new BigInteger[length + 1];
        for (int x = 0; x <= length; x++)
        {
            (BigInteger before, BigInteger value) = (0, dual[x]);
            for (long w = 0; w <= length && dual[x] != 0; w++)
            {
                sums[w] += value;
                long slope = ((length - w) * (q - 1)) + w - ((long)q * x);
                (before, value) = (value, ((slope * value) - ((q - 1) * (length - w + 1) * before)) / (w + 1));
            }
        }

        long size = dual.Sum();
        return [.. sums.Select(sum => sum / size)];
    }
}
