using static FecStream.Network.ProtocolTime;

namespace FecStream.Network;

/// <summary>
/// The two numbers that describe a path: the best rate of the last rounds, and the least round trip of late.
/// </summary>
internal sealed class PathModel(TimeSpan guess)
{
    private const int RoundsRemembered = 12;

    private static readonly TimeSpan MinRoundTripLasts = TimeSpan.FromSeconds(10);

    // On a short path, timers and waiting for a core take longer than the path does.
    private static readonly TimeSpan Slack = Milliseconds(2);

    private readonly double[] _rates = new double[RoundsRemembered];
    private int _round;
    private bool _roundTestedThePath;
    private (long Position, TimeSpan At) _roundStart;
    private TimeSpan? _least;
    private TimeSpan _leastSeenAt;

    /// <summary>What the bottleneck passes, in bytes a second, including what is lost at random.</summary>
    public double Bandwidth { get; private set; }

    /// <summary>The round trip without a queue, with the wait for an acknowledgement.</summary>
    public TimeSpan RoundTrip => ((_least ?? guess) * 1.05) + Slack;

    /// <summary>The bytes in flight that just fill the path.</summary>
    public double Volume => Bandwidth * RoundTrip.TotalSeconds;

    /// <summary>Whether a round trip is so much longer than jitter explains that a queue may be overflowing.</summary>
    public bool ShowsALongQueue(TimeSpan sample, TimeSpan jitter) =>
        sample - _least > Min(Max(RoundTrip / 6, Milliseconds(10)) + jitter, Milliseconds(80));

    /// <summary>Returns whether the least round trip had grown too old, so that it must be measured afresh.</summary>
    public bool AddRoundTrip(TimeSpan sample, TimeSpan now)
    {
        bool isStale = _least is not null && now - _leastSeenAt > MinRoundTripLasts;
        if (isStale || !(sample > _least))
        {
            (_least, _leastSeenAt) = (sample, now);
        }

        return isStale;
    }

    /// <summary>A sample that was limited by the application can raise the estimate, and never lets it lapse.</summary>
    public void AddRate(double rate, bool isAppLimited)
    {
        _roundTestedThePath |= !isAppLimited;
        _rates[_round] = Math.Max(_rates[_round], rate);
        Bandwidth = Math.Max(Bandwidth, rate);
    }

    /// <summary>
    /// Says whether a round has ended in which the sender had enough to send, and if so begins the next.
    /// </summary>
    public bool TryEndRound(DeliveryMeter meter, TimeSpan now)
    {
        if (!_roundTestedThePath || meter.Front <= _roundStart.Position || now - _roundStart.At < RoundTrip)
        {
            return false;
        }

        (_round, _roundStart, _roundTestedThePath) = ((_round + 1) % RoundsRemembered, (meter.Position, now), false);
        _rates[_round] = 0;
        Bandwidth = _rates.Max();
        return true;
    }

    /// <summary>Forgets any rate above this one.</summary>
    public void LowerTo(double rate)
    {
        for (int round = 0; round < RoundsRemembered; round++)
        {
            _rates[round] = Math.Min(_rates[round], rate);
        }

        Bandwidth = _rates.Max();
    }
}
