namespace FecStream.Network;

/// <summary>How things stood when a packet was sent. Positions count all bytes that were sent before.</summary>
/// <param name="Position">Where the packet ends.</param>
/// <param name="Size">Its share of the path; 0 for one that is not counted.</param>
/// <param name="Front">Where the largest packet that was acknowledged ends.</param>
/// <param name="FrontSentAt">When that one was sent.</param>
/// <param name="FrontAckedAt">And when it was acknowledged.</param>
/// <param name="Delivered">The bytes acknowledged in all.</param>
/// <param name="IsAppLimited">Whether the sender had lately run out of things to send.</param>
internal readonly record struct SendStamp(
    long Position, int Size, long Front, TimeSpan FrontSentAt, TimeSpan FrontAckedAt, long Delivered,
    bool IsAppLimited);

/// <summary>What the path did with about one round trip of packets, in bytes a second.</summary>
/// <param name="Passed">The rate at which they passed, counting those that were lost.</param>
/// <param name="Delivered">The rate at which they arrived.</param>
/// <param name="IsAppLimited">Whether the path could have done more, for all that is known.</param>
internal readonly record struct RateSample(double Passed, double Delivered, bool IsAppLimited);

/// <summary>Measures the rate of delivery from the acknowledgements.</summary>
internal sealed class DeliveryMeter
{
    private long _appLimitedUntil;
    private TimeSpan _frontSentAt;
    private TimeSpan _frontAckedAt;

    public long Position { get; private set; }

    public long Front { get; private set; }

    public long DeliveredBytes { get; private set; }

    /// <summary>
    /// The bytes sent since the largest packet that is acknowledged. Unlike a count of the unacknowledged, it does not
    /// wait for losses to be found, and reordering does not inflate it.
    /// </summary>
    public long InFlight => Position - Front;

    public bool IsAppLimited => Front <= _appLimitedUntil;

    public void RanOutOfData() => _appLimitedUntil = Position;

    public SendStamp Sent(int size, bool wasIdle, TimeSpan now)
    {
        if (wasIdle)
        {
            (Front, _frontSentAt, _frontAckedAt, _appLimitedUntil) = (Position, now, now, Position);
        }

        Position += size;
        return new SendStamp(Position, size, Front, _frontSentAt, _frontAckedAt, DeliveredBytes, IsAppLimited);
    }

    public void Delivered(in SendStamp stamp) => DeliveredBytes += stamp.Size;

    /// <summary>Takes the new largest packet, once all those in its acknowledgement are counted as delivered.</summary>
    public RateSample? Advance(in SendStamp stamp, TimeSpan sentAt, TimeSpan now)
    {
        if (stamp.Position <= Front)
        {
            return null;
        }

        (Front, _frontSentAt, _frontAckedAt) = (stamp.Position, sentAt, now);

        // Acknowledgements can come in a rush, but the path cannot have been faster than the sender.
        double sending = (sentAt - stamp.FrontSentAt).TotalSeconds;
        double interval = Math.Max(sending, (now - stamp.FrontAckedAt).TotalSeconds);
        long bytes = stamp.Position - stamp.Front;
        return interval > 0
            ? new RateSample(bytes / interval, (DeliveredBytes - stamp.Delivered) / interval, stamp.IsAppLimited)
            : null;
    }
}
