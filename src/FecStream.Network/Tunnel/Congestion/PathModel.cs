using static FecStream.Network.ProtocolTime;

namespace FecStream.Network;

/// <summary>
/// The two estimates that describe a network path: its bandwidth (the highest rate in recent rounds) and its minimum
/// recent round-trip time.
/// </summary>
internal sealed class PathModel(TimeSpan initialRoundTrip)
{
    private const int RoundsRemembered = 12;

    private static readonly TimeSpan MinRoundTripLifetime = TimeSpan.FromSeconds(10);

    // Added to the round-trip time, because on a short path timer and scheduling delays exceed the network delay.
    private static readonly TimeSpan Slack = Milliseconds(2);

    private readonly double[] _rates = new double[RoundsRemembered];
    private int _round;
    private bool _roundTestedThePath;
    private (long Position, TimeSpan At) _roundStart;
    private TimeSpan? _minRoundTrip;
    private TimeSpan _minRoundTripSeenAt;

    /// <summary>The bottleneck's rate in bytes per second, including packets that are lost at random.</summary>
    public double Bandwidth { get; private set; }

    /// <summary>The round-trip time without queueing, plus an allowance for the acknowledgement delay.</summary>
    public TimeSpan RoundTrip => ((_minRoundTrip ?? initialRoundTrip) * 1.05) + Slack;

    /// <summary>The bandwidth-delay product: the number of bytes in flight that just fills the path.</summary>
    public double BandwidthDelayProduct => Bandwidth * RoundTrip.TotalSeconds;

    /// <summary>
    /// Whether a round-trip sample exceeds the minimum by so much more than the jitter that a queue may be overflowing.
    /// </summary>
    public bool ShowsALongQueue(TimeSpan sample, TimeSpan jitter) =>
        sample - _minRoundTrip > Min(Max(RoundTrip / 6, Milliseconds(10)) + jitter, Milliseconds(80));

    /// <summary>
    /// Adds a round-trip sample. Returns true if the minimum round-trip time had expired, and must be measured again.
    /// </summary>
    public bool AddRoundTrip(TimeSpan sample, TimeSpan now)
    {
        bool isStale = _minRoundTrip is not null && now - _minRoundTripSeenAt > MinRoundTripLifetime;
        if (isStale || !(sample > _minRoundTrip))
        {
            (_minRoundTrip, _minRoundTripSeenAt) = (sample, now);
        }

        return isStale;
    }

    /// <summary>
    /// Adds a rate sample. An application-limited sample can raise the bandwidth estimate, but never makes older
    /// samples expire.
    /// </summary>
    public void AddRate(double rate, bool isAppLimited)
    {
        _roundTestedThePath |= !isAppLimited;
        _rates[_round] = Math.Max(_rates[_round], rate);
        Bandwidth = Math.Max(Bandwidth, rate);
    }

    /// <summary>
    /// Starts the next round and returns true, if the current round has ended and the sender had enough data to test
    /// the path during it.
    /// </summary>
    public bool TryEndRound(DeliveryMeter meter, TimeSpan now)
    {
        if (!_roundTestedThePath || meter.LargestAckedPosition <= _roundStart.Position
            || now - _roundStart.At < RoundTrip)
        {
            return false;
        }

        (_round, _roundStart, _roundTestedThePath) = ((_round + 1) % RoundsRemembered, (meter.Position, now), false);
        _rates[_round] = 0;
        Bandwidth = _rates.Max();
        return true;
    }

    /// <summary>Caps every remembered rate, and so the bandwidth estimate, at the given rate.</summary>
    public void LowerTo(double rate)
    {
        for (int round = 0; round < RoundsRemembered; round++)
        {
            _rates[round] = Math.Min(_rates[round], rate);
        }

        Bandwidth = _rates.Max();
    }
}
