using static FecStream.Network.ProtocolTime;

namespace FecStream.Network;

/// <summary>Spreads packets out in time.</summary>
/// <param name="maxRate">A cap in bytes a second, if there is one.</param>
internal sealed class Pacer(double? maxRate)
{
    // Timers fire late. This much of the time that was missed is made up for, in one burst.
    private static readonly TimeSpan CatchUp = Milliseconds(4);

    private TimeSpan _next;
    private TimeSpan _packetTime;

    /// <summary>An urgent packet may go two packets early. The others then wait that much longer.</summary>
    public TimeSpan NextSend(bool isUrgent) => isUrgent ? _next - (2 * _packetTime) : _next;

    public void Sent(int size, double rate, TimeSpan now)
    {
        rate = Math.Min(rate, maxRate ?? rate);
        _packetTime = TimeSpan.FromSeconds(WireFormat.Datagram / rate);
        _next = Max(_next, now - CatchUp) + TimeSpan.FromSeconds(size / rate);
    }
}
