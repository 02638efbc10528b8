using System.Numerics;

namespace FecStream.Analysis;

/// <summary>Binomial counts and probabilities: how many error patterns there are, and how likely they are.</summary>
internal static class Binomial
{
    /// <summary>The number of words over q symbols of each weight, from 0 up to <paramref name="maxCount"/>.</summary>
    public static BigInteger[] CountByWeight(int length, int q, int maxCount)
    {
        BigInteger[] shells = new BigInteger[Math.Clamp(maxCount, -1, length) + 1];
        for (int weight = 0; weight < shells.Length; weight++)
        {
            shells[weight] = weight == 0 ? 1 : shells[weight - 1] * (length - weight + 1) * (q - 1) / weight;
        }

        return shells;
    }

    /// <summary>The volume of a Hamming sphere: the number of words within a given distance of any one word.</summary>
    public static BigInteger SphereVolume(int length, int q, int radius) =>
        CountByWeight(length, q, radius).Aggregate(BigInteger.Zero, BigInteger.Add);

    public static BigInteger Choose(int from, int count) =>
        count < 0 || count > from ? 0 : CountByWeight(from, 2, count)[^1];

    /// <summary>
    /// The probability of more than <paramref name="maxCount"/> successes. The tail is summed directly, not subtracted
    /// from 1, so a tiny probability keeps its precision.
    /// </summary>
    public static double Tail(int trials, double probability, int maxCount) =>
        Expectation(trials, probability, successes => successes > maxCount ? 1 : 0);

    /// <summary>
    /// The total probability of an event, given its conditional probability for each number of successes.
    /// </summary>
    public static double Expectation(int trials, double probability, Func<int, double> chanceGiven)
    {
        if (probability is 0 or 1)
        {
            return chanceGiven((int)probability * trials);
        }

        double sum = 0, logOfWays = 0, logOfHit = Math.Log(probability), logOfMiss = Math.Log(1 - probability);
        for (int successes = 0; successes <= trials; successes++)
        {
            sum += chanceGiven(successes) * Math.Exp(
                logOfWays + (successes * logOfHit) + ((trials - successes) * logOfMiss));
            logOfWays += Math.Log((double)(trials - successes) / (successes + 1));
        }

        return Math.Min(sum, 1);
    }

    /// <summary>Computes (whole - part) / whole, even for counts that are too large for a double.</summary>
    public static double RemainingFraction(BigInteger whole, BigInteger part) =>
        whole == part ? 0 : Math.Exp(BigInteger.Log(whole - part) - BigInteger.Log(whole));
}
