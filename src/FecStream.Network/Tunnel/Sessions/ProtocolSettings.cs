namespace FecStream.Network;

/// <summary>The limits and timeouts of one tunnel end. Users set only the rate; tests change the others.</summary>
internal sealed record ProtocolSettings(TunnelKey Key)
{
    /// <summary>The highest rate at which a session sends, in bytes per second.</summary>
    public double? MaxRate { get; init; }

    public int MaxSessions { get; init; } = 256;

    /// <summary>The limit on connections, over all the sessions of a server.</summary>
    public int MaxConnections { get; init; } = 4096;

    public long BufferBytes { get; init; } = 256 << 20;

    /// <summary>
    /// The interval between keep-alive pings. It is short enough to keep any NAT mapping open, and for the server to
    /// learn a client's new address quickly.
    /// </summary>
    public TimeSpan KeepAlive { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>A session ends when nothing has been received from the peer for this long.</summary>
    public TimeSpan IdleTimeout { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>
    /// The number of packets after which the key is changed: half of what RFC 9001 allows for one AES-GCM key.
    /// </summary>
    public long RekeyAfterPackets { get; init; } = 1 << 22;

    public TimeSpan RekeyAfter { get; init; } = TimeSpan.FromMinutes(2);

    public TimeSpan ReportEvery { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>The random number generator for choices that need not be secret.</summary>
    public Random Random { get; init; } = Random.Shared;
}
