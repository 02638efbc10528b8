using static FecStream.Network.ProtocolTime;

namespace FecStream.Network;

/// <summary>
/// Tells when a sender that keeps doubling has passed the capacity of the path: either a queue grows, or most of the
/// excess is dropped. A false alarm costs many round trips, so jitter and random loss must not pass for either.
/// </summary>
/// <remarks>
/// It looks at a quarter of a round trip at a time. On a long path, to wait for a whole one would mean twice the
/// overshoot.
/// </remarks>
internal sealed class SaturationDetector
{
    private const int MinBytes = 16 * WireFormat.Datagram;
    private const int BytesToJudgeLoss = 64 * WireFormat.Datagram;

    private Stretch _current = Stretch.Empty;
    private Stretch _forLoss = Stretch.Empty;
    private TimeSpan? _jitter;
    private TimeSpan _least = Never;

    /// <summary>Takes an acknowledgement, and says whether the path is saturated.</summary>
    /// <param name="passed">The bytes by which the largest acknowledged packet has advanced.</param>
    /// <param name="delivered">The bytes that it acknowledged.</param>
    /// <param name="roundTrip">Its sample.</param>
    /// <param name="randomLoss">The loss that says nothing.</param>
    /// <param name="now">The time.</param>
    public bool Add(long passed, long delivered, TimeSpan roundTrip, double randomLoss, TimeSpan now)
    {
        _least = Min(_least, roundTrip);
        _current = _current.With(passed, delivered, roundTrip, now);
        _forLoss = _forLoss.With(passed, delivered, roundTrip, now);
        bool isSaturated = false;
        if (_current.Passed >= MinBytes && _current.Samples >= 6 && now - _current.Start >= _least / 4)
        {
            // Jitter raises some round trips, and a queue raises them all.
            _jitter ??= _current.Longest - _current.Shortest;
            isSaturated = _current.Shortest - _least > Max(Max(_least / 10, Milliseconds(8)), _jitter.Value);
            _current = Stretch.Empty;
        }

        if (_forLoss.Passed >= BytesToJudgeLoss && now - _forLoss.Start >= _least / 4)
        {
            isSaturated |= _forLoss.Delivered < 0.6 * (1 - randomLoss) * _forLoss.Passed;
            _forLoss = Stretch.Empty;
        }

        return isSaturated;
    }

    private readonly record struct Stretch(
        TimeSpan Start, int Samples, long Passed, long Delivered, TimeSpan Shortest, TimeSpan Longest)
    {
        public static Stretch Empty => new(Never, 0, 0, 0, Never, TimeSpan.Zero);

        public Stretch With(long passed, long delivered, TimeSpan roundTrip, TimeSpan now) => new(
            Min(Start, now), Samples + 1, Passed + passed, Delivered
                + delivered, Min(Shortest, roundTrip), Max(Longest, roundTrip));
    }
}
