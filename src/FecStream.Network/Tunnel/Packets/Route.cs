using System.Net;

namespace FecStream.Network;

/// <summary>The way by which a datagram came, and so the way back.</summary>
/// <param name="Remote">The peer.</param>
/// <param name="Local">The address that the peer dialled, if the socket has several.</param>
/// <param name="Socket">Which of this end's sockets it is.</param>
internal sealed record Route(IPEndPoint Remote, IPAddress? Local = null, int Socket = 0)
{
    public override string ToString() => HostPort.Describe(Remote);
}

/// <summary>Where the protocol puts what it sends.</summary>
internal interface IDatagramSink
{
    /// <summary>Room for one datagram of <see cref="WireFormat.Datagram"/> bytes.</summary>
    Span<byte> Next { get; }

    /// <summary>Sends the start of <see cref="Next"/>.</summary>
    void Send(int length, Route route);
}
