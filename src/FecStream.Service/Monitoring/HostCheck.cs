using System.Net;

namespace FecStream.Service;

/// <summary>Decides whether a Host header names this service.</summary>
/// <remarks>
/// A web site can point its own name at a private address (DNS rebinding), and its scripts may then read what is served
/// there. The browser still sends that name as the Host, so only known names are accepted.
/// </remarks>
internal static class HostCheck
{
    /// <param name="header">The value of the Host header.</param>
    /// <param name="settings">The settings, which name the address and any other host names.</param>
    /// <param name="isLoopback">Whether the service listens on loopback addresses only.</param>
    public static bool IsOwn(string header, ServiceSettings settings, bool isLoopback)
    {
        // The port is ignored, because a forwarded port, as with ssh -L, has another number.
        int portAt = header.LastIndexOf(':');
        bool hasPort = portAt > header.LastIndexOf(']') && header[(portAt + 1)..].All(char.IsAsciiDigit);
        string host = (hasPort ? header[..portAt] : header).TrimEnd('.');

        // An address cannot be rebound. Behind NAT it need not be one of this machine's.
        if (IPAddress.TryParse(host, out IPAddress? address) && (!isLoopback || IPAddress.IsLoopback(address)))
        {
            return true;
        }

        string machine = Environment.MachineName;
        string?[] names = ["localhost", settings.Metrics?.Host, machine, $"{machine}.local", .. settings.StatusHosts];
        return Array.Exists(names, name => host.Equals(name?.TrimEnd('.'), StringComparison.OrdinalIgnoreCase));
    }
}
