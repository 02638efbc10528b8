using System.Net;
using System.Net.Sockets;

namespace FecStream.Network;

/// <summary>
/// What one call has received: one datagram, or several of one size end to end, of which the last may be shorter.
/// </summary>
internal readonly record struct ReceivedDatagrams(int Length, int DatagramSize, Route From);

/// <summary>
/// A UDP socket that never waits. A datagram that cannot be sent is dropped, as the network might have dropped it.
/// </summary>
internal class UdpPort : IDisposable
{
    protected const int BufferBytes = 4 << 20;

    // Windows would otherwise fail a receive whenever an earlier datagram had met a closed port.
    private const int UdpConnectionReset = unchecked((int)0x9800000C);

    private readonly IPEndPoint _anyone;

    public UdpPort(Socket socket, int index)
    {
        (Socket, Index, socket.Blocking) = (socket, index, false);
        _anyone =
            new IPEndPoint(socket.AddressFamily == AddressFamily.InterNetwork ? IPAddress.Any : IPAddress.IPv6Any, 0);
        (socket.ReceiveBufferSize, socket.SendBufferSize) = (BufferBytes, BufferBytes);
        if (OperatingSystem.IsWindows())
        {
            socket.IOControl(UdpConnectionReset, new byte[4], null);
        }
    }

    public Socket Socket { get; }

    protected int Index { get; }

    public static UdpPort For(Socket socket, int index) =>
        LinuxUdpPort.IsSupported ? new LinuxUdpPort(socket, index) : new UdpPort(socket, index);

    /// <summary>Null if nothing is waiting. The buffer holds 64 KiB.</summary>
    public virtual ReceivedDatagrams? Receive(Span<byte> buffer)
    {
        try
        {
            EndPoint from = _anyone;
            return Socket.Poll(0, SelectMode.SelectRead) && Socket.ReceiveFrom(buffer, ref from) is int length
                ? new ReceivedDatagrams(length, length, new Route((IPEndPoint)from, Socket: Index))
                : null;
        }
        catch (SocketException)
        {
            return null;
        }
    }

    /// <summary>Sends datagrams that lie end to end, as in an <see cref="ReceivedDatagrams"/>.</summary>
    public virtual void Send(ReadOnlySpan<byte> datagrams, int size, Route route)
    {
        try
        {
            for (; !datagrams.IsEmpty; datagrams = datagrams[Math.Min(size, datagrams.Length)..])
            {
                Socket.SendTo(datagrams[..Math.Min(size, datagrams.Length)], Destination(route));
            }
        }
        catch (SocketException)
        {
            // No route, or no room in the buffer.
        }
    }

    public void Dispose() => Socket.Dispose();

    protected IPEndPoint Destination(Route route) =>
        Socket.AddressFamily == AddressFamily.InterNetworkV6 && route.Remote.AddressFamily == AddressFamily.InterNetwork
            ? new IPEndPoint(route.Remote.Address.MapToIPv6(), route.Remote.Port)
            : route.Remote;
}
