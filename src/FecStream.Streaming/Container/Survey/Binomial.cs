namespace FecStream.Streaming;

internal static class Binomial
{
    /// <summary>
    /// The chance of more than <paramref name="most"/> successes. The tail is summed itself, so a tiny one keeps its digits.
    /// </summary>
    public static double Tail(int trials, double probability, int most)
    {
        double tail = 0, logOfWays = 0;
        for (int successes = 1; successes <= trials; successes++)
        {
            logOfWays += Math.Log((double)(trials - successes + 1) / successes);
            if (successes > most)
            {
                tail += Math.Exp(
                    logOfWays + (successes * Math.Log(probability)) + ((trials - successes) * Math.Log(1 - probability)));
            }
        }

        return tail;
    }
}
