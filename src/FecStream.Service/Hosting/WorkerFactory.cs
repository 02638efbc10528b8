using System.Diagnostics.Metrics;
using FecStream.Network;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace FecStream.Service;

/// <summary>Plans the workers that the settings ask for: tunnels, relays, monitoring and folders.</summary>
internal sealed class WorkerFactory(RunningService service, IMeterFactory meters, ILoggerFactory logs)
{
    private readonly ILogger _folderLog = logs.CreateLogger("FecStream.Folders");
    private readonly ILogger _tunnelLog = logs.CreateLogger("FecStream.Tunnel");
    private readonly ILogger _relayLog = logs.CreateLogger("FecStream.Relay");

    public List<WorkerPlan> Plan(ServiceSettings settings)
    {
        List<WorkerPlan> plans = [];
        Add("TunnelServers", settings.TunnelServers, ClaimsOf, server =>
            new TunnelServerService(server with { MeterFactory = meters }, _tunnelLog));
        Add("TunnelClients", settings.TunnelClients, ClaimsOf, client =>
            new TunnelClientService(client with { MeterFactory = meters }, _tunnelLog));
        Add("Relays", settings.Relays, ClaimsOf, CreateRelay);
        if (settings.Metrics is HostPort address)
        {
            ILogger log = logs.CreateLogger("FecStream.Metrics");
            plans.Add(new("FecStream:Metrics", address, () => new MetricsEndpoint(address, meters, service, log))
            {
                Claims = [Tcp(address)],
            });
        }

        if (settings.OnDamage.Count > 0)
        {
            plans.Add(new("FecStream:OnDamage", typeof(DamageCommand), () => new DamageCommand(
                () => service.Settings.OnDamage is [_, ..] current ? current : settings.OnDamage,
                settings.Home, service.Time, _folderLog)));
        }

        Add("Folders", settings.Folders, _ => [], folder => new MonitoredFolder(folder, service, _folderLog));
        return plans;

        void Add<T>(string key, IEnumerable<T> items, Func<T, string[]> claims, Func<T, BackgroundService> create)
            where T : class => plans.AddRange(items.Select((item, i) =>
                new WorkerPlan($"FecStream:{key}:{i}", IdentityOf(item), () => create(item))
                {
                    Claims = claims(item),
                }));

        object IdentityOf(object item) => settings.SourceTexts.GetValueOrDefault(item) ?? item;
    }

    // The host is left out, because one port on a wildcard address and on a single address would conflict.
    private static string Tcp(HostPort address) => $"TCP {address.Port}";

    private static string Udp(HostPort address) => $"UDP {address.Port}";

    private static string[] ClaimsOf(TunnelServerOptions server) =>
        [Udp(server.Listen), .. server.AllowListen.Select(Tcp)];

    private static string[] ClaimsOf(TunnelClientOptions client) =>
    [
        .. client.Forward.Select(forward => forward.Listen).Append(client.Listen)
            .Where(address => address != HostPort.None).Select(Tcp),
        .. client.ForwardUdp.Select(forward => Udp(forward.Listen)),
    ];

    private static string[] ClaimsOf(RelaySettings relay)
    {
        string? port = (relay.Default?.Listen ?? relay.Serial?.Listen) is HostPort address ? Tcp(address) : null;
        return [.. ((string?[])[port, relay.Serial?.Device]).OfType<string>()];
    }

    private BackgroundService CreateRelay(RelaySettings relay) => relay.Serial is null
        ? new RelayService(relay.Default!, _relayLog)
        : new SerialRelayService(relay.Serial, _relayLog);
}
