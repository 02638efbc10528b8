using System.Net;
using System.Net.Sockets;
using FecStream.Network;
using FecStream.Streaming;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace FecStream.Cli;

/// <summary>
/// A TCP proxy that damages both directions of each connection. A close or a reset is forwarded unchanged.
/// </summary>
internal sealed partial class NoiseProxy(
    HostPort listen, HostPort connect, NoiseSettings settings, ulong seed, ILogger logger)
    : BackgroundService
{
    private const int MaxConnections = 2048;

    private readonly TcpAcceptor _acceptor = listen != connect
        ? new(listen, MaxConnections, logger)
        : throw new UsageException($"the proxy would connect to itself at {listen}.");

    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        await _acceptor.BindAsync(cancellationToken);
        foreach (IPEndPoint address in _acceptor.LocalEndPoints)
        {
            LogListening(address, connect, seed);
        }

        await base.StartAsync(cancellationToken);
    }

    public override void Dispose()
    {
        base.Dispose();
        _acceptor.Dispose();
    }

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        _acceptor.RunAsync(ServeAsync, stoppingToken);

    private static async Task PassAsync(
        PlainConnection from, NoiseStages noise, PlainConnection to, CancellationToken token)
    {
        await new Pipeline(noise.Stages).RunAsync(new NetworkStream(from.Socket), new NetworkStream(to.Socket), token);
        from.ThrowIfReset();
        to.EndSending();
    }

    private async Task ServeAsync(AcceptedConnection accepted, CancellationToken stop)
    {
        // Each direction of each connection has its own seed. The forward direction of the first connection uses the
        // given seed itself, so it gets the same damage as a file would.
        ulong first = seed + ((ulong)(accepted.Number - 1) << 33);
        NoiseStages forward = new(settings, first), back = new(settings, first + (1UL << 32));
        string outcome = "ended";
        try
        {
            using Socket onward = await Tcp.ConnectAsync(connect, stop);
            PlainConnection near = new(accepted.Socket), far = new(onward);
            await TaskGroup.RunAsync(
                stop, token => PassAsync(near, forward, far, token), token => PassAsync(far, back, near, token));
            Tcp.CloseCleanly(onward);
            Tcp.CloseCleanly(accepted.Socket);
        }
        catch (Exception failure) when (failure is IOException or SocketException or OperationCanceledException)
        {
            string reason = stop.IsCancellationRequested
                ? "The proxy is stopping"
                : (failure.InnerException ?? failure).Message.TrimEnd('.');
            outcome = $"was reset: {reason}";
        }

        LogSummary(accepted.Number, accepted.Peer, outcome, forward, back);
    }

    [LoggerMessage(LogLevel.Information, "Damaging connections on {Listen} to {Connect}, with seed {Seed}")]
    private partial void LogListening(IPEndPoint listen, HostPort connect, ulong seed);

    [LoggerMessage(LogLevel.Information, "Connection {Connection} from {Peer} {Outcome}. Noise there: "
        + "{There}; and back: {Back}")]
    private partial void LogSummary(long connection, string peer, string outcome, NoiseStages there, NoiseStages back);
}
