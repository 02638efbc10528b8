using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace FecStream.Network;

/// <summary>
/// The end of a tunnel that runs near the target. It accepts clients that have the key, and forwards their connections
/// to the targets that its options allow. Stopping the service resets all open connections.
/// </summary>
public sealed partial class TunnelServerService : BackgroundService
{
    private readonly TunnelServerOptions _options;
    private readonly ILogger _logger;
    private readonly AccessRules _rules;
    private readonly ConnectionServer _server;
    private readonly RunningTasks _connections = new();
    private readonly CancellationTokenSource _loopEnded = new();
    private ProtocolLoop? _loop;
    private TunnelMetrics? _metrics;

    /// <summary>Creates the service.</summary>
    /// <exception cref="ArgumentException">The options allow nothing, or allow port 0.</exception>
    public TunnelServerService(TunnelServerOptions options, ILogger? logger = null)
    {
        ArgumentNullException.ThrowIfNull(options);
        (_options, _logger, _rules) = (options, logger ?? NullLogger.Instance, new AccessRules(options));
        _server = new ConnectionServer(_rules, _logger);
    }

    /// <summary>The addresses on which the server listens, once it has started.</summary>
    public IReadOnlyList<IPEndPoint> LocalEndPoints { get; private set; } = [];

    internal TunnelSnapshot? Snapshot => _metrics?.Read();

    /// <summary>Starts the server, and returns once its port is bound.</summary>
    /// <exception cref="IOException">The port cannot be bound.</exception>
    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        List<Socket> sockets =
            await ListenerFactory.BindAsync(_options.Listen, SocketType.Dgram, cancellationToken).ConfigureAwait(false);
        LocalEndPoints = sockets.ConvertAll(socket => (IPEndPoint)socket.LocalEndPoint!);
        if (!LinuxUdpPort.IsSupported)
        {
            sockets.AddRange([.. LocalEndPoints.SelectMany(ListenerFactory.BindBesideWildcard)]);
        }

        ServerProtocol protocol =
            new(_options.Settings, Accept, _logger) { PortIdentity = PortIdentity.Of(LocalEndPoints[0]) };
        _loop = new ProtocolLoop(protocol, sockets);
        _metrics =
            new TunnelMetrics(_options.MeterFactory, "server", LocalEndPoints[0].ToString(), protocol, _loop.Gate);
        foreach (IPEndPoint address in LocalEndPoints)
        {
            LogStart(address);
        }

        await base.StartAsync(cancellationToken).ConfigureAwait(false);
    }

    /// <inheritdoc/>
    public override void Dispose()
    {
        base.Dispose();
        _metrics?.Dispose();
        _loop?.Dispose();
    }

    /// <inheritdoc/>
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using (_loop)
        {
            await _loop!.RunAsync(stoppingToken).ConfigureAwait(false);
        }

        await _loopEnded.CancelAsync().ConfigureAwait(false);
        await _connections.WaitAsync().ConfigureAwait(false);
    }

    private void Accept(TunnelStream stream, DatagramRoute client)
    {
        TunnelConnection connection = new(stream, _loop!);
        _connections.Start(() => _server.ServeAsync(connection, client, _loopEnded.Token));
    }

    private void LogStart(IPEndPoint address)
    {
        if (_options is { Allow: [], AllowUdp: [], AllowListen: [] })
        {
            LogListening(address, _options.Target);
        }
        else if (_logger.IsEnabled(LogLevel.Information))
        {
            string[] lists = [.. ((RequestKind[])[RequestKind.Connect, RequestKind.Udp, RequestKind.Listen])
                .Select(_rules.Describe)];
            LogListeningWithRules(address, lists[0], lists[1], lists[2]);
        }
    }

    [LoggerMessage(LogLevel.Information, "Tunnel server on UDP {Listen}, for the target {Target}")]
    private partial void LogListening(IPEndPoint listen, HostPort target);

    [LoggerMessage(LogLevel.Information, "Tunnel server on UDP {Listen}. TCP targets: {Targets}. UDP targets: "
        + "{UdpTargets}. Ports for reverse forwarding: {ReversePorts}")]
    private partial void LogListeningWithRules(
        IPEndPoint listen, string targets, string udpTargets, string reversePorts);
}
