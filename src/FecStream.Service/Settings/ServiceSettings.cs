using FecStream.Network;

namespace FecStream.Service;

/// <summary>All that the section FecStream of the settings says, checked.</summary>
internal sealed record ServiceSettings
{
    public IReadOnlyList<FolderSettings> Folders { get; init; } = [];

    public IReadOnlyList<TunnelServerOptions> TunnelServers { get; init; } = [];

    public IReadOnlyList<TunnelClientOptions> TunnelClients { get; init; } = [];

    public IReadOnlyList<RelayOptions> Relays { get; init; } = [];

    public HostPort? Metrics { get; init; }

    /// <summary>A program and its arguments; empty for none.</summary>
    public IReadOnlyList<string> OnDamage { get; init; } = [];

    /// <summary>The folder of the settings file, in which that program runs.</summary>
    public string Home { get; init; } = "";

    /// <summary>What is no fault, but may not be meant.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];
}
