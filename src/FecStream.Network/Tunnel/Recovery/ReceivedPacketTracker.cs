using System.Collections;
using static FecStream.Network.ProtocolTime;

namespace FecStream.Network;

/// <summary>How soon a received packet must be acknowledged.</summary>
internal enum AckUrgency
{
    /// <summary>The packet triggers no acknowledgement, and is reported in the next one that is sent anyway.</summary>
    None,
    Soon,
    Now,
}

/// <summary>Tracks the numbers of received packets, in order to reject replays and to build acknowledgements.</summary>
internal sealed class ReceivedPacketTracker(RoundTripEstimator roundTrip)
{
    /// <summary>The longest delay before a packet that needs an acknowledgement gets one.</summary>
    public static readonly TimeSpan MaxAckDelay = Milliseconds(25);

    private const int Window = 8192;
    private const int MaxUnacknowledged = 64;

    // Acknowledgements can be lost too, so each packet is reported in this many acknowledgements.
    private const int Repeats = 12;

    private readonly BitArray _seen = new(Window);

    // The lowest newly reported packet number of each recent acknowledgement, and of the next one.
    private readonly long[] _lowestUnreported = [.. Enumerable.Repeat(long.MaxValue, Repeats)];
    private int _acks;
    private int _unacknowledged;
    private TimeSpan _largestAt;

    public long Largest { get; private set; } = -1;

    public TimeSpan AckDue { get; private set; } = Never;

    public TimeSpan LastAck { get; private set; }

    public bool HasUnreported => _lowestUnreported[_acks] != long.MaxValue;

    /// <summary>An upper bound on the size of an acknowledgement written now, in bytes.</summary>
    public int AckSize => 1 + (3 * WireFormat.MaxVarIntBytes) + BitmapBytes;

    private int BitmapBytes =>
        (int)Math.Min((Largest - Math.Min(Largest, _lowestUnreported.Min()) + 7) / 8, AckFrame.MaxBitmapBytes);

    /// <summary>Whether a packet number has not been seen before, and is not too old for the replay window.</summary>
    public bool IsFresh(long number) => number > Largest || (number >= 0 && number > Largest - Window && !Has(number));

    public void Add(long number, AckUrgency urgency, TimeSpan now)
    {
        for (long skipped = Math.Max(Largest + 1, number - Window); skipped < number; skipped++)
        {
            _seen[(int)(skipped % Window)] = false;
        }

        _seen[(int)(number % Window)] = true;
        (Largest, _largestAt) = number > Largest ? (number, now) : (Largest, _largestAt);
        _lowestUnreported[_acks] = Math.Min(_lowestUnreported[_acks], number);
        if (urgency != AckUrgency.None)
        {
            // The acknowledgement of a single packet waits, so that it can be piggybacked on a reply. A bulk transfer
            // is acknowledged about twenty times per round trip.
            _unacknowledged++;
            TimeSpan wait = _unacknowledged switch
            {
                _ when _unacknowledged >= MaxUnacknowledged || urgency == AckUrgency.Now => TimeSpan.Zero,
                1 => Min(Max(roundTrip.Smoothed / 4, Milliseconds(1)), MaxAckDelay),
                _ => Min(roundTrip.Smoothed / 20, MaxAckDelay / 2),
            };
            AckDue = Min(AckDue, now + wait);
        }
    }

    public void WriteAck(ref FrameWriter writer, TimeSpan now)
    {
        int bytes = BitmapBytes;
        writer.Type(FrameType.Ack);
        writer.VarInt(Largest);
        writer.VarInt((long)((now - _largestAt) / AckFrame.DelayUnit));
        writer.VarInt(bytes);
        Span<byte> bitmap = writer.Bytes(bytes);
        bitmap.Clear();
        for (int bit = 0; bit < 8 * bytes && bit < Largest; bit++)
        {
            bitmap[bit >> 3] |= (byte)((Has(Largest - 1 - bit) ? 1 : 0) << (bit & 7));
        }

        if (HasUnreported)
        {
            _acks = (_acks + 1) % Repeats;
            _lowestUnreported[_acks] = long.MaxValue;
        }

        (AckDue, LastAck, _unacknowledged) = (Never, now, 0);
    }

    private bool Has(long number) => _seen[(int)(number % Window)];
}
