using System.Diagnostics.Metrics;

namespace FecStream.Network;

/// <summary>What both ends of a tunnel are told.</summary>
public abstract record TunnelOptions
{
    /// <summary>The least <see cref="MaxBitsPerSecond"/>.</summary>
    internal const long MinBitsPerSecond = 64_000;

    private protected TunnelOptions()
    {
    }

    /// <summary>Where it listens: for UDP on a server, and for TCP on a client.</summary>
    public required HostPort Listen { get; init; }

    /// <summary>The secret that both ends share.</summary>
    public required TunnelKey Key { get; init; }

    /// <summary>A cap on what this end sends in each session, with headers and parity. The default is none.</summary>
    public long? MaxBitsPerSecond
    {
        get;
        init => field = value is null or >= MinBitsPerSecond
            ? value
            : throw new ArgumentOutOfRangeException(nameof(MaxBitsPerSecond), value, "The least rate is 64 kbit/s.");
    }

    /// <summary>Makes the meter "FecStream.Tunnel". Without one, the service makes its own.</summary>
    public IMeterFactory? MeterFactory { get; init; }

    internal ProtocolSettings Settings => new(Key) { MaxRate = MaxBitsPerSecond / 8.0 };
}

/// <summary>What a <see cref="TunnelServerService"/> joins.</summary>
public sealed record TunnelServerOptions : TunnelOptions
{
    /// <summary>The one place to which it passes connections on.</summary>
    public required HostPort Target { get; init; }
}

/// <summary>What a <see cref="TunnelClientService"/> joins.</summary>
public sealed record TunnelClientOptions : TunnelOptions
{
    /// <summary>The server's UDP port.</summary>
    public required HostPort Server { get; init; }
}
