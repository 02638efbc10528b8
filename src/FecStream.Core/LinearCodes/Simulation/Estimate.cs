namespace FecStream.Simulation;

/// <summary>A measured rate, with its 95% confidence interval.</summary>
/// <param name="Value">The observed rate.</param>
/// <param name="Low">The lower end of the interval.</param>
/// <param name="High">The upper end of the interval.</param>
public readonly record struct Estimate(double Value, double Low, double High)
{
    private const double Z = 1.959963984540054;

    /// <summary>Computes the Wilson score interval, which remains valid when few or no events were observed.</summary>
    internal static Estimate Wilson(double rate, double trials)
    {
        double shrinkage = Z * Z / trials, centre = (rate + (shrinkage / 2)) / (1 + shrinkage);
        double halfWidth = Math.Sqrt((shrinkage * rate * (1 - rate)) + (shrinkage * shrinkage / 4)) / (1 + shrinkage);
        return new Estimate(rate, rate == 0 ? 0 : centre - halfWidth, rate == 1 ? 1 : centre + halfWidth);
    }

    /// <summary>
    /// Computes the Wilson interval for events that come in clusters, such as the wrong bits of one word. It uses the
    /// effective sample size: the number of independent trials that would give the observed variance, but at least the
    /// number of clusters.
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
