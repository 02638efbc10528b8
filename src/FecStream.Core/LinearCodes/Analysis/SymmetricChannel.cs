using System.Numerics;
using FecStream.Linear;

namespace FecStream.Analysis;

/// <summary>
/// Formulas for the q-ary symmetric channel. That channel changes each symbol with probability p, and all wrong values
/// are equally likely.
/// </summary>
public static class SymmetricChannel
{
    /// <summary>
    /// The channel capacity: the highest code rate at which the error probability can be made arbitrarily small.
    /// </summary>
    public static double Capacity(int q, double p)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(q, 2);
        double entropy = (Checked(p) * Math.Log(q - 1)) + EntropyTerm(p) + EntropyTerm(1 - p);
        return Math.Max(0, 1 - (entropy / Math.Log(q)));

        static double EntropyTerm(double chance) => chance == 0 ? 0 : -chance * Math.Log(chance);
    }

    /// <summary>
    /// The exact probability that nearest-codeword decoding fails, which happens when the error is not a coset leader.
    /// Returns null if the coset leaders' weights are too costly to compute.
    /// </summary>
    public static double? WordError(LinearCode code, double p) =>
        CodeAnalysis.Of(code).CosetLeaderWeights is { } leaders ? ChanceOfOtherErrors(code, leaders, p) : null;

    /// <summary>
    /// The probability that a word has more than t errors; null if the minimum distance is not known.
    /// </summary>
    public static double? BoundedWordError(LinearCode code, double p) =>
        CodeAnalysis.Of(code).CorrectableErrors is int radius ? BoundedWordError(code.Length, radius, p) : null;

    /// <summary>
    /// The chance that a word has more errors than a bounded-distance decoder of the given radius corrects.
    /// </summary>
    public static double BoundedWordError(int length, int radius, double p)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(length);
        return Binomial.Tail(length, Checked(p), radius);
    }

    /// <summary>
    /// The probability of an error pattern that is not corrected, given how many patterns of each weight are corrected.
    /// </summary>
    internal static double ChanceOfOtherErrors(LinearCode code, IReadOnlyList<BigInteger> corrected, double p)
    {
        BigInteger[] all = Binomial.CountByWeight(code.Length, code.Field.Order, corrected.Count - 1);
        return Binomial.Expectation(
            code.Length, Checked(p), weight =>
                weight < all.Length ? Binomial.RemainingFraction(all[weight], corrected[weight]) : 1);
    }

    internal static double Checked(double probability) => probability is >= 0 and <= 1
        ? probability
        : throw new ArgumentOutOfRangeException(nameof(probability), probability, "A probability is between 0 and 1.");
}
