using System.Net;

namespace FecStream.Network;

/// <summary>The addresses and socket through which a datagram arrived, and through which replies are sent.</summary>
/// <param name="Remote">The peer's address and port.</param>
/// <param name="Local">The local address that the peer sent to, if the socket has several.</param>
/// <param name="Socket">The index of the local socket.</param>
internal sealed record DatagramRoute(IPEndPoint Remote, IPAddress? Local = null, int Socket = 0)
{
    public override string ToString() => HostPort.Describe(Remote);
}

/// <summary>The destination of the datagrams that the protocol sends: real sockets, or a simulated link.</summary>
internal interface IDatagramSink
{
    /// <summary>
    /// The buffer in which to build the next datagram, of <see cref="WireFormat.DatagramBytes"/> bytes.
    /// </summary>
    Span<byte> Next { get; }

    /// <summary>Sends the first <paramref name="length"/> bytes of <see cref="Next"/>.</summary>
    void Send(int length, DatagramRoute route);
}
