using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace FecStream.Network;

/// <summary>
/// The end of a tunnel that runs near the target. It accepts clients that have the key, and forwards their connections
/// to the one configured target. Stopping the service resets all open connections.
/// </summary>
public sealed partial class TunnelServerService(TunnelServerOptions options, ILogger? logger = null) : BackgroundService
{
    private readonly TunnelServerOptions _options = options ?? throw new ArgumentNullException(nameof(options));
    private readonly ILogger _logger = logger ?? NullLogger.Instance;
    private readonly RunningTasks _connections = new();
    private ProtocolLoop? _loop;
    private TunnelMetrics? _metrics;

    /// <summary>The addresses on which the server listens, once it has started.</summary>
    public IReadOnlyList<IPEndPoint> LocalEndPoints { get; private set; } = [];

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

        ServerProtocol protocol = new(_options.Settings, Accept, _logger);
        _loop = new ProtocolLoop(protocol, sockets);
        _metrics =
            new TunnelMetrics(_options.MeterFactory, "server", LocalEndPoints[0].ToString(), protocol, _loop.Gate);
        foreach (IPEndPoint address in LocalEndPoints)
        {
            LogListening(address, _options.Target);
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

        await _connections.WaitAsync().ConfigureAwait(false);
    }

    private void Accept(TunnelStream stream, DatagramRoute client)
    {
        StreamPump pump = new(stream, _loop!);
        _connections.Start(() => ServeAsync(pump, stream, client));
    }

    private async Task ServeAsync(StreamPump pump, TunnelStream stream, DatagramRoute client)
    {
        try
        {
            using Socket target = await Tcp.ConnectAsync(_options.Target, pump.Failed).ConfigureAwait(false);
            string outcome = await pump.RunAsync(target).ConfigureAwait(false);
            LogConnection(stream.Id, client, outcome, stream.In.Position, stream.Out.Written);
        }
        catch (IOException unreachable)
        {
            LogUnreachable(stream.Id, client, unreachable.Message);
            pump.Reset(ResetCause.TargetUnreachable);
        }
        catch (OperationCanceledException)
        {
            LogConnection(stream.Id, client, "was reset before the target answered", 0, 0);
        }
        finally
        {
            pump.Dispose();
        }
    }

    [LoggerMessage(LogLevel.Information, "Tunnel server on UDP {Listen}, for the target {Target}")]
    private partial void LogListening(IPEndPoint listen, HostPort target);

    [LoggerMessage(LogLevel.Warning, "Connection {Connection} of {Peer} was reset: {Reason}")]
    private partial void LogUnreachable(long connection, DatagramRoute peer, string reason);

    [LoggerMessage(
        LogLevel.Debug,
        "Connection {Connection} of {Peer} {Outcome}, after {ReceivedBytes} bytes in and {SentBytes} out")]
    private partial void LogConnection(
        long connection, DatagramRoute peer, string outcome, long receivedBytes, long sentBytes);
}
