using System.Numerics;

namespace FecStream.Analysis;

/// <summary>Counting patterns, exactly or by their chance.</summary>
internal static class Binomial
{
    /// <summary>For each weight up to <paramref name="most"/>, the words of that weight over q symbols.</summary>
    public static BigInteger[] Shells(int length, int q, int most)
    {
        BigInteger[] shells = new BigInteger[Math.Clamp(most, -1, length) + 1];
        for (int weight = 0; weight < shells.Length; weight++)
        {
            shells[weight] = weight == 0 ? 1 : shells[weight - 1] * (length - weight + 1) * (q - 1) / weight;
        }

        return shells;
    }

    /// <summary>The words within a radius of a given one.</summary>
    public static BigInteger Sphere(int length, int q, int radius) =>
        Shells(length, q, radius).Aggregate(BigInteger.Zero, BigInteger.Add);

    public static BigInteger Choose(int from, int count) => count < 0 || count > from ? 0 : Shells(from, 2, count)[^1];

    /// <summary>
    /// The chance of more than <paramref name="most"/> successes. The tail is summed itself, so a tiny one keeps its
    /// digits.
    /// </summary>
    public static double Tail(int trials, double probability, int most) =>
        Expectation(trials, probability, successes => successes > most ? 1 : 0);

    /// <summary>The chance of an event, given its chance for each number of successes.</summary>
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

    /// <summary>The share of a whole that is left when a part is taken, for counts of any size.</summary>
    public static double ShareLeft(BigInteger whole, BigInteger part) =>
        whole == part ? 0 : Math.Exp(BigInteger.Log(whole - part) - BigInteger.Log(whole));
}
