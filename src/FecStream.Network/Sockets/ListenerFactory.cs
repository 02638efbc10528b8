using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;

namespace FecStream.Network;

/// <summary>Opens the sockets on which a service listens.</summary>
internal static class ListenerFactory
{
    /// <summary>
    /// A socket for each address of the host that this machine has, all on one port. [::] takes IPv4 too.
    /// </summary>
    /// <exception cref="IOException">
    /// The port is taken or forbidden, or none of the addresses is this machine's.
    /// </exception>
    public static async Task<List<Socket>> BindAsync(
        HostPort address, SocketType type, CancellationToken cancellationToken)
    {
        List<Socket> sockets = [];
        try
        {
            SocketException? missing = null;
            foreach (IPEndPoint point in await address.ResolveAsync(cancellationToken).ConfigureAwait(false))
            {
                try
                {
                    point.Port = sockets is [{ LocalEndPoint: IPEndPoint first }, ..] ? first.Port : point.Port;
                    sockets.Add(Bind(point, type));
                }
                catch (SocketException failure)
                    when (failure.SocketErrorCode is SocketError.AddressNotAvailable or SocketError.AddressFamilyNotSupported)
                {
                    missing = failure;
                }
            }

            return sockets.Count > 0 ? sockets : throw missing!;
        }
        catch (SocketException failure)
        {
            sockets.ForEach(socket => socket.Dispose());
            throw new IOException($"Cannot listen on {address}: {failure.Message}.", failure);
        }
    }

    /// <summary>
    /// For a UDP socket that is bound to every address: a further one for each address, where the system allows that.
    /// An answer from such a socket comes from the address that was dialled.
    /// </summary>
    public static List<Socket> BindBesideWildcard(IPEndPoint bound)
    {
        List<Socket> sockets = [];
        foreach (IPAddress address in NetworkInterface.GetAllNetworkInterfaces()
            .SelectMany(card => card.GetIPProperties().UnicastAddresses).Select(found => found.Address)
            .Where(address => bound.Address.Equals(IPAddress.IPv6Any)
                || (bound.Address.Equals(IPAddress.Any) && address.AddressFamily == AddressFamily.InterNetwork)))
        {
            try
            {
                sockets.Add(Bind(new IPEndPoint(address, bound.Port), SocketType.Dgram));
            }
            catch (SocketException)
            {
                // The first socket takes what comes to this address.
            }
        }

        return sockets;
    }

    private static Socket Bind(IPEndPoint point, SocketType type)
    {
        Socket socket = new(point.AddressFamily, type, type == SocketType.Stream ? ProtocolType.Tcp : ProtocolType.Udp);
        try
        {
            if (point.Address.Equals(IPAddress.IPv6Any))
            {
                socket.DualMode = true;
            }

            socket.Bind(point);
            if (type == SocketType.Stream)
            {
                socket.Listen();
            }

            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
