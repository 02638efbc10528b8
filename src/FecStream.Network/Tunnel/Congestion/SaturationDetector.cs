using static FecStream.Network.ProtocolTime;

namespace FecStream.Network;

/// <summary>
/// Detects that a sender in startup has exceeded the path's capacity: either a queue grows, or most of the excess is
/// dropped. A false alarm costs many round trips, so jitter and random loss must not be mistaken for either sign.
/// </summary>
/// <remarks>
/// The detector evaluates a quarter of a round trip at a time. On a long path, waiting for a whole round trip would
/// double the overshoot.
/// </remarks>
internal sealed class SaturationDetector
{
    private const int MinBytes = 16 * WireFormat.DatagramBytes;
    private const int MinBytesForLossTest = 64 * WireFormat.DatagramBytes;

    private AckInterval _current = AckInterval.Empty;
    private AckInterval _forLoss = AckInterval.Empty;
    private TimeSpan? _jitter;
    private TimeSpan _minRoundTrip = Never;

    /// <summary>Records an acknowledgement, and returns whether the path is saturated.</summary>
    /// <param name="passed">The bytes by which the largest acknowledged packet has advanced.</param>
    /// <param name="delivered">The number of bytes newly acknowledged.</param>
    /// <param name="roundTrip">The acknowledgement's round-trip sample.</param>
    /// <param name="randomLoss">The loss rate that is expected without congestion.</param>
    /// <param name="now">The current time.</param>
    public bool Add(long passed, long delivered, TimeSpan roundTrip, double randomLoss, TimeSpan now)
    {
        _minRoundTrip = Min(_minRoundTrip, roundTrip);
        _current = _current.With(passed, delivered, roundTrip, now);
        _forLoss = _forLoss.With(passed, delivered, roundTrip, now);
        bool isSaturated = false;
        bool hasEnoughSamples = _current.Passed >= MinBytes && _current.Samples >= 6;
        if (hasEnoughSamples && now - _current.Start >= _minRoundTrip / 4)
        {
            // Jitter lengthens only some round trips, but a queue lengthens all of them, including the shortest.
            _jitter ??= _current.Longest - _current.Shortest;
            isSaturated =
                _current.Shortest - _minRoundTrip > Max(Max(_minRoundTrip / 10, Milliseconds(8)), _jitter.Value);
            _current = AckInterval.Empty;
        }

        if (_forLoss.Passed >= MinBytesForLossTest && now - _forLoss.Start >= _minRoundTrip / 4)
        {
            isSaturated |= _forLoss.Delivered < 0.6 * (1 - randomLoss) * _forLoss.Passed;
            _forLoss = AckInterval.Empty;
        }

        return isSaturated;
    }

    /// <summary>The totals and the extreme round-trip times of consecutive acknowledgements.</summary>
    private readonly record struct AckInterval(
        TimeSpan Start, int Samples, long Passed, long Delivered, TimeSpan Shortest, TimeSpan Longest)
    {
        public static AckInterval Empty => new(Never, 0, 0, 0, Never, TimeSpan.Zero);

        public AckInterval With(long passed, long delivered, TimeSpan roundTrip, TimeSpan now) => new(
            Min(Start, now), Samples + 1, Passed + passed, Delivered + delivered,
            Min(Shortest, roundTrip), Max(Longest, roundTrip));
    }
}
