namespace FecStream.Simulation;

/// <summary>A measured rate, with its 95% confidence interval.</summary>
/// <param name="Value">The rate that was seen.</param>
/// <param name="Low">The lower end of the interval.</param>
/// <param name="High">The upper end.</param>
public readonly record struct Estimate(double Value, double Low, double High)
{
    private const double Z = 1.959963984540054;

    /// <summary>Wilson's interval, which is also sound when few events or none were seen.</summary>
    internal static Estimate Wilson(double rate, double trials)
    {
        double pull = Z * Z / trials, centre = (rate + (pull / 2)) / (1 + pull);
        double reach = Math.Sqrt((pull * rate * (1 - rate)) + (pull * pull / 4)) / (1 + pull);
        return new Estimate(rate, rate == 0 ? 0 : centre - reach, rate == 1 ? 1 : centre + reach);
    }

    /// <summary>
    /// The same for events that come in clusters, as wrong bits do in a word. The trials count for as many independent
    /// ones as would give the variance that was seen, and for no fewer than there were clusters.
    /// </summary>
    internal static Estimate Clustered(long events, double sumOfSquares, long clusters, int clusterSize)
    {
        double mean = (double)events / clusters, rate = mean / clusterSize;
        double variance = ((sumOfSquares / clusters) - (mean * mean)) / clusters / clusterSize / clusterSize;
        return Wilson(
            rate, variance > 0
                ? Math.Clamp(rate * (1 - rate) / variance, clusters, (double)clusters * clusterSize)
                : clusters);
    }
}
