namespace FecStream.Network;

/// <summary>
/// Notices a path whose MTU is too small. It answers every ping, so it never looks dead, and it carries no data.
/// </summary>
internal sealed class MtuBlackHoleDetector
{
    private const int FullPacket = WireFormat.Datagram - 100;

    private static readonly TimeSpan LongestGap = TimeSpan.FromSeconds(5);

    private (TimeSpan First, TimeSpan Last)? _losses;

    public TimeSpan Duration => _losses?.Last - _losses?.First ?? TimeSpan.Zero;

    /// <summary>Takes packets whose fate is known, in the order in which they were sent.</summary>
    public void Add(SentPacket packet)
    {
        if (packet.Stamp.Size >= FullPacket)
        {
            _losses = packet.Fate != PacketOutcome.Lost ? null
                : _losses is var (first, last) && packet.SentAt - last < LongestGap ? (first, packet.SentAt)
                : (packet.SentAt, packet.SentAt);
        }
    }
}
