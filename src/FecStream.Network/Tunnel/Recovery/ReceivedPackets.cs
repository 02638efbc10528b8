using System.Collections;
using static FecStream.Network.ProtocolTime;

namespace FecStream.Network;

/// <summary>How soon a packet needs an answer.</summary>
internal enum AckUrgency
{
    /// <summary>It is reported with the next acknowledgement that goes anyway.</summary>
    None,
    Soon,
    Now,
}

/// <summary>
/// The numbers of the packets that have arrived: the window against replays, and the acknowledgements to send.
/// </summary>
internal sealed class ReceivedPackets(RoundTrip roundTrip)
{
    /// <summary>The longest that a packet which needs an answer waits for one.</summary>
    public static readonly TimeSpan LongestAckDelay = Milliseconds(25);

    private const int Window = 8192;
    private const int MaxUnanswered = 64;

    // Acknowledgements get lost too, so each packet is reported in this many.
    private const int Repeats = 12;

    private readonly BitArray _seen = new(Window);

    // The lowest number that was news in each of the last acknowledgements, and in the next.
    private readonly long[] _lowestNews = [.. Enumerable.Repeat(long.MaxValue, Repeats)];
    private int _acks;
    private int _unanswered;
    private TimeSpan _largestAt;

    public long Largest { get; private set; } = -1;

    public TimeSpan AckDue { get; private set; } = Never;

    public TimeSpan LastAck { get; private set; }

    public bool HasNews => _lowestNews[_acks] != long.MaxValue;

    /// <summary>The most room that an acknowledgement would take now.</summary>
    public int AckSize => 1 + (3 * WireFormat.LongestNumber) + BitmapBytes;

    private int BitmapBytes =>
        (int)Math.Min((Largest - Math.Min(Largest, _lowestNews.Min()) + 7) / 8, AckFrame.MaxBitmapBytes);

    public bool IsFresh(long number) => number > Largest || (number >= 0 && number > Largest - Window && !Has(number));

    public void Add(long number, AckUrgency urgency, TimeSpan now)
    {
        for (long skipped = Math.Max(Largest + 1, number - Window); skipped < number; skipped++)
        {
            _seen[(int)(skipped % Window)] = false;
        }

        _seen[(int)(number % Window)] = true;
        (Largest, _largestAt) = number > Largest ? (number, now) : (Largest, _largestAt);
        _lowestNews[_acks] = Math.Min(_lowestNews[_acks], number);
        if (urgency != AckUrgency.None)
        {
            // A lone packet waits for a reply to ride on. A transfer is answered some twenty times in each round trip.
            TimeSpan wait = ++_unanswered >= MaxUnanswered || urgency == AckUrgency.Now ? TimeSpan.Zero
                : _unanswered == 1 ? Min(Max(roundTrip.Smoothed / 4, Milliseconds(1)), LongestAckDelay)
                : Min(roundTrip.Smoothed / 20, LongestAckDelay / 2);
            AckDue = Min(AckDue, now + wait);
        }
    }

    public void WriteAck(ref FrameWriter writer, TimeSpan now)
    {
        int bytes = BitmapBytes;
        writer.Type(FrameType.Ack);
        writer.Number(Largest);
        writer.Number((long)((now - _largestAt) / AckFrame.DelayUnit));
        writer.Number(bytes);
        Span<byte> bitmap = writer.Bytes(bytes);
        bitmap.Clear();
        for (int bit = 0; bit < 8 * bytes && bit < Largest; bit++)
        {
            bitmap[bit >> 3] |= (byte)((Has(Largest - 1 - bit) ? 1 : 0) << (bit & 7));
        }

        if (HasNews)
        {
            _acks = (_acks + 1) % Repeats;
            _lowestNews[_acks] = long.MaxValue;
        }

        (AckDue, LastAck, _unanswered) = (Never, now, 0);
    }

    private bool Has(long number) => _seen[(int)(number % Window)];
}
