using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace FecStream.Network;

/// <summary>
/// The end of a tunnel that runs near the applications. It carries their TCP connections and UDP datagrams to the
/// server in one session, which it keeps open while it runs. Stopping the service resets all open connections.
/// </summary>
public sealed partial class TunnelClientService : BackgroundService
{
    private static readonly TimeSpan ResolveEvery = TimeSpan.FromSeconds(3);

    private readonly TunnelClientOptions _options;
    private readonly ILogger _logger;
    private readonly List<IForwarder> _forwarders;
    private readonly ClientProtocol _protocol;
    private ProtocolLoop? _loop;
    private ConnectionOpener? _opener;
    private TunnelMetrics? _metrics;

    /// <summary>Creates the service.</summary>
    public TunnelClientService(TunnelClientOptions options, ILogger? logger = null)
    {
        ArgumentNullException.ThrowIfNull(options);
        (_options, _logger) = (options, logger ?? NullLogger.Instance);
        _forwarders =
        [
            .. options.Listen == HostPort.None ? [] : (IForwarder[])[
                new TcpForwarder(options.Listen, target: null, options.Server, _logger)],
            .. options.Forward.Select(one => new TcpForwarder(one.Listen, one.Target, options.Server, _logger)),
            .. options.ForwardUdp.Select(one => new UdpForwarder(one, options.Server, _logger)),
            .. options.Reverse.Select(one => new ReverseForwarder(one, _logger)),
        ];
        _protocol = new ClientProtocol(options.Settings, _logger) { SessionBegan = CheckVersion, ChangePort = Rebind };
    }

    /// <summary>
    /// The addresses on which the client listens, once it has started: those of <see cref="TunnelOptions.Listen"/>,
    /// then those of each TCP forwarding, then those of each UDP forwarding.
    /// </summary>
    public IReadOnlyList<IPEndPoint> LocalEndPoints => [.. _forwarders.SelectMany(one => one.LocalEndPoints)];

    internal TunnelSnapshot? Snapshot => _metrics?.Read();

    /// <summary>Starts the client, and returns once its ports are bound. The server need not be running yet.</summary>
    /// <exception cref="IOException">A port cannot be bound.</exception>
    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        foreach (IForwarder forwarder in _forwarders)
        {
            await forwarder.BindAsync(cancellationToken).ConfigureAwait(false);
        }

        _loop = new ProtocolLoop(_protocol, [ListenerFactory.BindAnyUdpPort()]);
        _opener = new ConnectionOpener(_protocol, _loop);
        string name = LocalEndPoints is [IPEndPoint first, ..] ? $"{first}"
            : _options.Reverse is [TunnelForward reverse, ..] ? $"{reverse.Listen}"
            : "";
        _metrics = new TunnelMetrics(_options.MeterFactory, "client", name, _protocol, _loop.Gate);
        await base.StartAsync(cancellationToken).ConfigureAwait(false);
    }

    /// <summary>
    /// Carries one connection between two streams and a target of the server, as ssh's ProxyCommand needs. It returns
    /// when both directions have ended, and the server has all of the input. The service must have been started.
    /// </summary>
    /// <param name="input">The bytes for the target. Their end is passed on as a TCP half-close.</param>
    /// <param name="output">Gets the target's bytes. It is disposed of when those end normally.</param>
    /// <param name="target">A target that the server allows; null for its default target.</param>
    /// <param name="cancellationToken">Resets the connection.</param>
    /// <exception cref="IOException">The connection could not be opened, or was reset.</exception>
    public async Task CarryAsync(
        Stream input, Stream output, HostPort? target = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(input);
        ArgumentNullException.ThrowIfNull(output);
        ConnectionOpener opener = _opener ?? throw new InvalidOperationException("The service has not been started.");
        string? failure = await StreamPairForwarder.RunAsync(opener, new(input, output), target, cancellationToken)
            .ConfigureAwait(false);
        if (failure is not null)
        {
            cancellationToken.ThrowIfCancellationRequested();
            throw new IOException($"The connection {(target is null ? "" : $"to {target} ")}{failure.TrimEnd('.')}.");
        }
    }

    /// <inheritdoc/>
    public override void Dispose()
    {
        base.Dispose();
        _metrics?.Dispose();
        _forwarders.ForEach(forwarder => forwarder.Dispose());
        _loop?.Dispose();
    }

    /// <inheritdoc/>
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using (_loop)
        {
            IEnumerable<Func<CancellationToken, Task>> forwarding =
                _forwarders.Select(one => (Func<CancellationToken, Task>)(stop => one.RunAsync(_opener!, stop)));
            await TaskGroup.RunAsync(stoppingToken, [_loop!.RunAsync, ResolveAsync, .. forwarding])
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

    private void Rebind()
    {
        try
        {
            _loop!.ReplaceSocket(ListenerFactory.BindAnyUdpPort());
        }
        catch (IOException)
        {
            // No socket can be had just now. The old one stays until the next try.
        }
    }

    private void CheckVersion(TunnelSession session)
    {
        bool usesNewOptions = _options is not { Forward: [], ForwardUdp: [], Reverse: [], IdleTimeout: null };
        if (usesNewOptions && !session.HasForwarding)
        {
            LogOldServer(_options.Server);
        }
    }

    [LoggerMessage(LogLevel.Warning, "The server {Server} runs FecStream 1.0. It forwards only TCP to its one target, "
        + "and ends a session after 30 s of silence. Upgrade it for anything else")]
    private partial void LogOldServer(HostPort server);

    [LoggerMessage(LogLevel.Warning, "Cannot find the server {Host}: {Reason}. Still trying")]
    private partial void LogUnresolved(string host, string reason);
}
