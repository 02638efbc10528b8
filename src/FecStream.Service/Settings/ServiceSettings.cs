using FecStream.Network;

namespace FecStream.Service;

/// <summary>The validated contents of the "FecStream" section of the settings file.</summary>
internal sealed record ServiceSettings
{
    public IReadOnlyList<FolderSettings> Folders { get; init; } = [];

    public IReadOnlyList<TunnelServerOptions> TunnelServers { get; init; } = [];

    public IReadOnlyList<TunnelClientOptions> TunnelClients { get; init; } = [];

    public IReadOnlyList<RelaySettings> Relays { get; init; } = [];

    public HostPort? Metrics { get; init; }

    /// <summary>Whether the status shows file names. If null, it does so only on a loopback address.</summary>
    public bool? StatusShowsNames { get; init; }

    /// <summary>More host names under which the status may be asked for.</summary>
    public IReadOnlyList<string> StatusHosts { get; init; } = [];

    /// <summary>
    /// For each folder, tunnel and relay above, the settings that it was read from, in a canonical form. A reload
    /// leaves a worker running if this text has not changed.
    /// </summary>
    public IReadOnlyDictionary<object, string> SourceTexts { get; init; } = new Dictionary<object, string>();

    /// <summary>
    /// The program to run for each damage event, followed by its arguments. Empty if there is no such program.
    /// </summary>
    public IReadOnlyList<string> OnDamage { get; init; } = [];

    /// <summary>
    /// The folder of the settings file, which is the working directory of the <see cref="OnDamage"/> program.
    /// </summary>
    public string Home { get; init; } = "";

    /// <summary>Messages about settings that are valid but may be unintended.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];
}
