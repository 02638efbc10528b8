using System.Globalization;
using System.Net;
using System.Net.Sockets;

namespace FecStream.Network;

/// <summary>A host name or an IP address, and a port.</summary>
public sealed record HostPort
{
    /// <summary>Makes one from its parts. To listen on port 0 is to take any free port.</summary>
    /// <exception cref="ArgumentException">
    /// The host is no name and no address, or the port is not from 0 to 65535.
    /// </exception>
    public HostPort(string host, int port)
    {
        ArgumentNullException.ThrowIfNull(host);
        Host = IsHost(host) ? host : throw new ArgumentException($"'{host}' is not a host name or an IP address.");
        Port = port is >= 0 and <= IPEndPoint.MaxPort
            ? port
            : throw new ArgumentException("A port is from 0 to 65535.");
    }

    /// <summary>The name or the address, without brackets.</summary>
    public string Host { get; }

    /// <summary>The port.</summary>
    public int Port { get; }

    /// <summary>Reads text such as example.org:80, 127.0.0.1:80 or [::1]:80.</summary>
    /// <exception cref="FormatException">It is none of those. The message says what is wrong.</exception>
    public static HostPort Parse(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        text = text.Trim();
        int colon = text.LastIndexOf(':');
        (string host, string port) =
            colon < 0 || text.EndsWith(']') ? (text, "") : (text[..colon], text[(colon + 1)..]);
        bool isBracketed = host is ['[', .., ']'];
        string? fault = text.Contains("://", StringComparison.Ordinal) ? "it is a URL. Give only the host and the port"
            : host is "" or "*" || (colon < 0 && text.All(char.IsAsciiDigit))
                ? "it has no host. Write localhost:PORT for this machine, or [::]:PORT to listen on every address"
            : !isBracketed && host.Contains(':') ? "an IPv6 address goes in brackets, as in [::1]:80"
            : port.Length == 0 ? "it has no port"
            : !ushort.TryParse(port, NumberStyles.None, CultureInfo.InvariantCulture, out _)
                ? "a port is from 0 to 65535"
            : !IsHost(isBracketed ? host[1..^1] : host) ? "the host is not a name or an IP address"
            : null;
        return fault is null
            ? new HostPort(isBracketed ? host[1..^1] : host, int.Parse(port, CultureInfo.InvariantCulture))
            : throw new FormatException($"'{text}' is not HOST:PORT: {fault}.");
    }

    /// <summary>The form that <see cref="Parse"/> reads.</summary>
    public override string ToString() => Host.Contains(':') ? $"[{Host}]:{Port}" : $"{Host}:{Port}";

    /// <summary>
    /// A peer's address as people write it, also where a socket for IPv6 has taken a connection over IPv4.
    /// </summary>
    internal static string Describe(EndPoint? peer) => peer is IPEndPoint { Address.IsIPv4MappedToIPv6: true } mapped
        ? $"{mapped.Address.MapToIPv4()}:{mapped.Port}"
        : peer?.ToString() ?? "an unknown address";

    /// <summary>The addresses, in the order in which to try them. There is at least one.</summary>
    /// <exception cref="SocketException">The name is not known.</exception>
    internal async Task<IPEndPoint[]> ResolveAsync(CancellationToken cancellationToken)
    {
        IPAddress[] addresses = IPAddress.TryParse(Host, out IPAddress? address)
            ? [address]
            : await Dns.GetHostAddressesAsync(Host, cancellationToken).WaitAsync(cancellationToken)
                .ConfigureAwait(false);
        return addresses.Length > 0
            ? [.. addresses.Distinct().Select(found => new IPEndPoint(found, Port))]
            : throw new SocketException((int)SocketError.HostNotFound);
    }

    // The parser of addresses would take 010.0.0.1 for 8.0.0.1, and 10.1 for 10.0.0.1.
    private static bool IsHost(string host) => IPAddress.TryParse(host, out IPAddress? address)
        ? address.AddressFamily == AddressFamily.InterNetworkV6 ? !host.Contains('[') : address.ToString() == host
        : Uri.CheckHostName(host) == UriHostNameType.Dns
            && !host.All(character => character is '.' or (>= '0' and <= '9'));
}
