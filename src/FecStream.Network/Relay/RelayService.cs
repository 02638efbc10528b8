using System.Net;
using FecStream.Streaming;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace FecStream.Network;

/// <summary>
/// One of a pair of TCP proxies that exchange error-corrected data. A connection ends cleanly only if all its bytes
/// were verified, and is reset otherwise. Stopping the service resets all open connections.
/// </summary>
public sealed partial class RelayService : BackgroundService
{
    private readonly RelayOptions _options;
    private readonly ILogger _logger;
    private readonly TcpAcceptor _acceptor;

    /// <summary>Checks the options, and prepares the code.</summary>
    /// <exception cref="ArgumentException">
    /// The relay would connect to itself, or the container format does not support the code.
    /// </exception>
    /// <exception cref="MemoryLimitException">A full stripe does not fit the memory limit.</exception>
    public RelayService(RelayOptions options, ILogger? logger = null)
    {
        ArgumentNullException.ThrowIfNull(options);
        _options = options.Listen != options.Connect
            ? options with
            {
                Link =
                options.Link with { AutoFlush = false, WaitsForPeer = options.Coded == CodedSide.Listen }
            }
            : throw new ArgumentException($"The relay would connect to itself at {options.Listen}.");
        _ = options.Link.NewEncoder();
        _logger = logger ?? NullLogger.Instance;
        _acceptor = new TcpAcceptor(options.Listen, options.MaxConnections, _logger);
    }

    /// <summary>The addresses on which the relay listens, once it has started.</summary>
    public IReadOnlyList<IPEndPoint> LocalEndPoints => _acceptor.LocalEndPoints;

    /// <summary>Starts the relay, and returns once its port is bound.</summary>
    /// <exception cref="IOException">The port cannot be bound.</exception>
    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        await _acceptor.BindAsync(cancellationToken).ConfigureAwait(false);
        (string listen, string connect) = _options.Coded == CodedSide.Listen ? ("coded", "plain") : ("plain", "coded");
        foreach (IPEndPoint address in LocalEndPoints)
        {
            LogListening(listen, address, connect, _options.Connect);
        }

        await base.StartAsync(cancellationToken).ConfigureAwait(false);
    }

    /// <inheritdoc/>
    public override void Dispose()
    {
        base.Dispose();
        _acceptor.Dispose();
    }

    /// <inheritdoc/>
    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        _acceptor.RunAsync(
            (accepted, stop) => new RelayConnection(accepted, _options, _logger).RunAsync(stop), stoppingToken);

    [LoggerMessage(LogLevel.Information, "Relaying {ListenSide} connections on {Listen} to "
        + "{ConnectSide} ones at {Connect}")]
    private partial void LogListening(string listenSide, IPEndPoint listen, string connectSide, HostPort connect);
}
