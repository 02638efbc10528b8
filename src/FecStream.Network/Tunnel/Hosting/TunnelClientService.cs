using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace FecStream.Network;

/// <summary>
/// The end of a tunnel that runs near the applications. It accepts TCP connections and carries them to the server in
/// one session, which it keeps open while it runs. Stopping the service resets all open connections.
/// </summary>
public sealed partial class TunnelClientService : BackgroundService
{
    private static readonly TimeSpan SessionWaitTimeout = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan ResolveEvery = TimeSpan.FromSeconds(3);

    private readonly TunnelClientOptions _options;
    private readonly ILogger _logger;
    private readonly TcpAcceptor _acceptor;
    private readonly ClientProtocol _protocol;
    private ProtocolLoop? _loop;
    private TunnelMetrics? _metrics;
    private TaskCompletionSource _ready = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Creates the service.</summary>
    public TunnelClientService(TunnelClientOptions options, ILogger? logger = null)
    {
        ArgumentNullException.ThrowIfNull(options);
        (_options, _logger) = (options, logger ?? NullLogger.Instance);
        _acceptor = new TcpAcceptor(options.Listen, StreamTable.MaxStreams, _logger);
        _protocol = new ClientProtocol(options.Settings, _logger)
        {
            BecameReady = () =>
                Interlocked.Exchange(ref _ready, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult(),
        };
    }

    /// <summary>The addresses on which the client listens, once it has started.</summary>
    public IReadOnlyList<IPEndPoint> LocalEndPoints => _acceptor.LocalEndPoints;

    /// <summary>Starts the client, and returns once its port is bound. The server need not be running yet.</summary>
    /// <exception cref="IOException">The port cannot be bound.</exception>
    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        await _acceptor.BindAsync(cancellationToken).ConfigureAwait(false);

        // The UDP socket is bound to the wildcard address, so it keeps working when this machine's address changes.
        HostPort anywhere = new(Socket.OSSupportsIPv6 ? "::" : "0.0.0.0", 0);
        _loop = new ProtocolLoop(
            _protocol,
            await ListenerFactory.BindAsync(anywhere, SocketType.Dgram, cancellationToken).ConfigureAwait(false));
        _metrics =
            new TunnelMetrics(_options.MeterFactory, "client", LocalEndPoints[0].ToString(), _protocol, _loop.Gate);
        foreach (IPEndPoint address in LocalEndPoints)
        {
            LogListening(address, _options.Server);
        }

        await base.StartAsync(cancellationToken).ConfigureAwait(false);
    }

    /// <inheritdoc/>
    public override void Dispose()
    {
        base.Dispose();
        _metrics?.Dispose();
        _acceptor.Dispose();
        _loop?.Dispose();
    }

    /// <inheritdoc/>
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using (_loop)
        {
            await TaskGroup.RunAsync(stoppingToken, _loop!.RunAsync, ResolveAsync, stop =>
                _acceptor.RunAsync(ServeAsync, stop))
                .ConfigureAwait(false);
        }
    }

    // The server's name is resolved again whenever there is no working session, since its address may have changed.
    private async Task ResolveAsync(CancellationToken stop)
    {
        for (bool hasWarned = false; !stop.IsCancellationRequested;)
        {
            try
            {
                if (!_protocol.IsReady)
                {
                    IPEndPoint[] addresses = await _options.Server.ResolveAsync(stop).ConfigureAwait(false);
                    lock (_loop!.Gate)
                    {
                        _protocol.Servers = [.. addresses.Select(address => new DatagramRoute(address))];
                    }

                    _loop.Wake();
                    hasWarned = false;
                }
            }
            catch (Exception failure) when (failure is SocketException or OperationCanceledException)
            {
                if (!hasWarned && !stop.IsCancellationRequested)
                {
                    LogUnresolved(_options.Server.Host, failure.Message);
                }

                hasWarned = true;
            }

            await Task.Delay(ResolveEvery, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task ServeAsync(AcceptedConnection accepted, CancellationToken stop)
    {
        if (await OpenAsync(stop).ConfigureAwait(false) is not (TunnelStream stream, StreamPump pump))
        {
            string reason = _protocol.IsReady ? "too many are open" : "there is no session with the server";
            LogConnection(LogLevel.Warning, accepted.Number, accepted.Peer, "was reset: " + reason, 0, 0);
            return;
        }

        using (pump)
        {
            string outcome = await pump.RunAsync(accepted.Socket).ConfigureAwait(false);
            bool needsAttention = stream.Failure
                is ResetCause.TargetUnreachable or ResetCause.TooManyConnections or ResetCause.OutOfMemory;
            LogLevel level = needsAttention ? LogLevel.Warning : LogLevel.Debug;
            LogConnection(level, accepted.Number, accepted.Peer, outcome, stream.Out.Written, stream.In.Position);
        }
    }

    private async Task<(TunnelStream, StreamPump)?> OpenAsync(CancellationToken stop)
    {
        Task deadline = Task.CompletedTask;
        for (bool isFirstTry = true; isFirstTry || !deadline.IsCompleted; isFirstTry = false)
        {
            Task ready;
            lock (_loop!.Gate)
            {
                ready = _ready.Task;
                if (_protocol.IsReady)
                {
                    _loop.Wake();
                    return _protocol.Open() is TunnelStream stream ? (stream, new StreamPump(stream, _loop)) : null;
                }
            }

            deadline = isFirstTry ? Task.Delay(SessionWaitTimeout, stop) : deadline;
            await Task.WhenAny(ready, deadline).ConfigureAwait(false);
        }

        return null;
    }

    [LoggerMessage(LogLevel.Information, "Tunnel client on TCP {Listen}, for the server {Server}")]
    private partial void LogListening(IPEndPoint listen, HostPort server);

    [LoggerMessage(LogLevel.Warning, "Cannot find the server {Host}: {Reason}. Still trying")]
    private partial void LogUnresolved(string host, string reason);

    [LoggerMessage("Connection {Connection} from {Peer} {Outcome}, after {SentBytes} bytes out and {ReceivedBytes} in")]
    private partial void LogConnection(
        LogLevel level, long connection, string peer, string outcome, long sentBytes, long receivedBytes);
}
