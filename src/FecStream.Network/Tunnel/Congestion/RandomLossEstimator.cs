namespace FecStream.Network;

/// <summary>
/// Estimates the fraction of packets that the path loses even without congestion. Only packets sent well below the
/// path's capacity are samples. So loss that this sender causes is never counted, and congestion never leads to more
/// parity (RFC 9265).
/// </summary>
internal sealed class RandomLossEstimator
{
    // A new path is assumed to have this loss rate, so that the first messages get parity. The assumption has the
    // weight of only a few packets.
    private const double InitialRate = 0.1;
    private const double MinWeight = 30;
    private const double MaxWeight = 400;

    // More consecutive losses than this are an outage. Parity cannot repair an outage, so they are not counted.
    private const int MaxConsecutiveLosses = 12;

    private static readonly TimeSpan DecayTime = TimeSpan.FromSeconds(20);

    private double _weight = MinWeight;
    private TimeSpan _lastSample;
    private int _consecutiveLosses;

    public double Rate { get; private set; } = InitialRate;

    /// <summary>Adds one packet as a sample. Samples must be added in the order in which they were sent.</summary>
    public void Add(bool isLost, TimeSpan now)
    {
        if ((_consecutiveLosses = isLost ? _consecutiveLosses + 1 : 0) <= MaxConsecutiveLosses)
        {
            double kept = Math.Max(0, 1 - ((now - _lastSample) / DecayTime));
            (_weight, _lastSample) = (Math.Clamp((_weight * kept) + 1, MinWeight, MaxWeight), now);
            Rate += ((isLost ? 1 : 0) - Rate) / _weight;
        }
    }

    /// <summary>Undoes one counted loss, because the packet turned out to be only delayed.</summary>
    public void UndoLoss() => Rate = Math.Max(0, Rate - (1 / _weight));
}
