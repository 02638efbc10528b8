using static FecStream.Network.ProtocolTime;

namespace FecStream.Network;

/// <summary>Spaces packets evenly in time, so that they are not sent in bursts.</summary>
/// <param name="maxRate">The highest rate allowed, in bytes per second; null for no limit.</param>
internal sealed class PacketPacer(double? maxRate)
{
    // Timers fire late. The pacer makes up for at most this much missed time, in one burst.
    private static readonly TimeSpan MaxCatchUp = Milliseconds(4);

    private TimeSpan _next;
    private TimeSpan _packetTime;

    /// <summary>
    /// When the next packet may be sent. An urgent packet may be sent two packet intervals early, and later packets
    /// then wait correspondingly longer.
    /// </summary>
    public TimeSpan NextSend(bool isUrgent) => isUrgent ? _next - (2 * _packetTime) : _next;

    public void Sent(int size, double rate, TimeSpan now)
    {
        rate = Math.Min(rate, maxRate ?? rate);
        _packetTime = TimeSpan.FromSeconds(WireFormat.DatagramBytes / rate);
        _next = Max(_next, now - MaxCatchUp) + TimeSpan.FromSeconds(size / rate);
    }
}
