namespace FecStream.Network;

/// <summary>The limits and times of one end. Users set only the rate; tests shorten the rest.</summary>
internal sealed record ProtocolSettings(TunnelKey Key)
{
    /// <summary>The most bytes a second that a session sends.</summary>
    public double? MaxRate { get; init; }

    public int MaxSessions { get; init; } = 256;

    /// <summary>In all the sessions of a server.</summary>
    public int MaxConnections { get; init; } = 4096;

    public long BufferBytes { get; init; } = 256 << 20;

    /// <summary>Short enough for any NAT, and for the server to learn soon of a client's new address.</summary>
    public TimeSpan KeepAlive { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>The silence after which a path is dead.</summary>
    public TimeSpan DeadAfter { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>Half of what RFC 9001 allows AES-GCM under one key.</summary>
    public long RekeyAfterPackets { get; init; } = 1 << 22;

    public TimeSpan RekeyAfter { get; init; } = TimeSpan.FromMinutes(2);

    public TimeSpan ReportEvery { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>For choices that need not be secret.</summary>
    public Random Random { get; init; } = Random.Shared;
}
