using System.Diagnostics.Metrics;

namespace FecStream.Network;

/// <summary>The options that a tunnel's client and server have in common.</summary>
public abstract record TunnelOptions
{
    /// <summary>The lowest value allowed for <see cref="MaxBitsPerSecond"/>.</summary>
    internal const long MinBitsPerSecond = 64_000;

    private protected TunnelOptions()
    {
    }

    /// <summary>The address to listen on: for UDP on a server, and for TCP on a client.</summary>
    public required HostPort Listen { get; init; }

    /// <summary>The secret that both ends share.</summary>
    public required TunnelKey Key { get; init; }

    /// <summary>
    /// The highest rate at which this end sends in each session, including headers and parity. The default is no limit.
    /// </summary>
    public long? MaxBitsPerSecond
    {
        get;
        init => field = value is null or >= MinBitsPerSecond
            ? value
            : throw new ArgumentOutOfRangeException(nameof(MaxBitsPerSecond), value, "The least rate is 64 kbit/s.");
    }

    /// <summary>
    /// The factory for the meter "FecStream.Tunnel". If it is null, the service creates its own meter.
    /// </summary>
    public IMeterFactory? MeterFactory { get; init; }

    internal ProtocolSettings Settings => new(Key) { MaxRate = MaxBitsPerSecond / 8.0 };
}

/// <summary>The options of a <see cref="TunnelServerService"/>.</summary>
public sealed record TunnelServerOptions : TunnelOptions
{
    /// <summary>The address to which the server forwards every connection.</summary>
    public required HostPort Target { get; init; }
}

/// <summary>The options of a <see cref="TunnelClientService"/>.</summary>
public sealed record TunnelClientOptions : TunnelOptions
{
    /// <summary>The server's host and UDP port.</summary>
    public required HostPort Server { get; init; }
}
