namespace FecStream.Network;

/// <summary>
/// The share of packets that the path loses however gently it is used. Only packets sent well below its capacity are
/// samples, so loss that this sender causes never counts, and congestion is never answered with more parity (RFC 9265).
/// </summary>
internal sealed class RandomLoss
{
    // A new path is taken for a bad one, with the weight of a few packets, so that the first messages are safe.
    private const double Presumed = 0.1;
    private const double MinWeight = 30;
    private const double MaxWeight = 400;

    // A longer run is an outage, which no parity would bridge.
    private const int LongestRun = 12;

    private static readonly TimeSpan Memory = TimeSpan.FromSeconds(20);

    private double _weight = MinWeight;
    private TimeSpan _lastSample;
    private int _run;

    public double Rate { get; private set; } = Presumed;

    /// <summary>Takes the samples in the order in which they were sent.</summary>
    public void Add(bool isLost, TimeSpan now)
    {
        if ((_run = isLost ? _run + 1 : 0) <= LongestRun)
        {
            double kept = Math.Max(0, 1 - ((now - _lastSample) / Memory));
            (_weight, _lastSample) = (Math.Clamp((_weight * kept) + 1, MinWeight, MaxWeight), now);
            Rate += ((isLost ? 1 : 0) - Rate) / _weight;
        }
    }

    /// <summary>Takes back a loss that turned out to be a delay.</summary>
    public void WasOnlyLate() => Rate = Math.Max(0, Rate - (1 / _weight));
}
