namespace FecStream.Network;

/// <summary>
/// Detects a path whose MTU is too small for full-size packets. Such a path delivers every ping, so the session never
/// times out, but it delivers no bulk data.
/// </summary>
internal sealed class MtuBlackHoleDetector
{
    private const int FullPacket = WireFormat.DatagramBytes - 100;

    private static readonly TimeSpan MaxGap = TimeSpan.FromSeconds(5);

    private (TimeSpan First, TimeSpan Last)? _losses;

    /// <summary>For how long every full-size packet has been lost.</summary>
    public TimeSpan Duration => _losses?.Last - _losses?.First ?? TimeSpan.Zero;

    /// <summary>Records a packet that has been acknowledged or lost. Packets must be added in sending order.</summary>
    public void Add(SentPacket packet)
    {
        if (packet.Snapshot.Size >= FullPacket)
        {
            TimeSpan firstLoss =
                _losses is var (first, last) && packet.SentAt - last < MaxGap ? first : packet.SentAt;
            _losses = packet.Outcome == PacketOutcome.Lost ? (firstLoss, packet.SentAt) : null;
        }
    }
}
