using System.Diagnostics;
using System.Net.Sockets;
using FecStream.Streaming;
using Microsoft.Extensions.Logging;

namespace FecStream.Network;

/// <summary>Handles one relayed connection, from accepting it to logging its summary.</summary>
internal sealed partial class RelayConnection(AcceptedConnection accepted, RelayOptions options, ILogger logger)
{
    // A TCP reset does not cross a serial line, so an abort is also signalled in a beacon frame. If the link is too
    // congested to take the beacon within this time, the beacon is skipped.
    private static readonly TimeSpan AbortTimeout = TimeSpan.FromMilliseconds(200);

    private readonly long _start = Stopwatch.GetTimestamp();
    private Socket? _outgoing;

    public async Task RunAsync(CancellationToken stop)
    {
        LogOpened(accepted.Number, accepted.Peer);
        FecDuplexStream? coded = null;
        try
        {
            Socket codedSocket =
                options.Coded == CodedSide.Listen ? accepted.Socket : await ConnectAsync(stop).ConfigureAwait(false);
            coded = new FecDuplexStream(new NetworkStream(codedSocket), options.Link);
            await RelayAsync(codedSocket, coded, stop).ConfigureAwait(false);
            Summarise(LogLevel.Information, "ended", coded);
        }
        catch (Exception failure) when (Explain(failure, stop) is (LogLevel level, string reason))
        {
            Summarise(level, $"was reset: {reason.TrimEnd('.')}", coded);
            using CancellationTokenSource abortTimeout = new(AbortTimeout);
            await (coded?.AbortAsync(abortTimeout.Token) ?? Task.CompletedTask).ConfigureAwait(
                ConfigureAwaitOptions.SuppressThrowing);
        }
        finally
        {
            coded?.Abort();
            coded?.Dispose();
            _outgoing?.Dispose();
        }
    }

    private static (LogLevel, string)? Explain(Exception failure, CancellationToken stop) => failure switch
    {
        _ when stop.IsCancellationRequested => (LogLevel.Information, "The relay is stopping"),
        DataLostException { Report.Lost: [{ Cause: LossCause.Truncated }, ..] } =>
            (LogLevel.Warning, "The coded side gave up, or ended without its end mark"),
        DataLostException lost =>
            (LogLevel.Warning, $"The damage is beyond repair, from byte {lost.Report.Lost[0].Offset} on"),
        MemoryLimitException limit => (LogLevel.Warning,
            $"The other end sends stripes that take {limit.Needed} bytes of memory, and the limit "
                + $"here is {limit.Allowed}"),
        SocketException => (LogLevel.Information, $"{failure.Message}, on the plain side"),
        IOException { InnerException: SocketException inner } =>
            (LogLevel.Information, $"{inner.Message}, on the coded side"),
        IOException => (LogLevel.Warning, failure.Message),
        _ => null,
    };

    private async Task<Socket> ConnectAsync(CancellationToken stop) =>
        _outgoing = await Tcp.ConnectAsync(options.Connect, stop).ConfigureAwait(false);

    // The coded socket stays open in both directions until both end marks have passed, because many serial bridges
    // treat a half-close as a full close. The socket is also read to its end. That detects a reset after the end mark,
    // and closing a socket with unread data would itself cause a reset.
    private async Task RelayAsync(Socket codedSocket, FecDuplexStream coded, CancellationToken stop)
    {
        // Wait for a valid frame first, so that a client that is not a relay gets no answer and never reaches the
        // target.
        if (options.Coded == CodedSide.Listen)
        {
            await WaitForPeerAsync(coded, stop).ConfigureAwait(false);
        }

        PlainConnection plain =
            new(codedSocket == accepted.Socket ? await ConnectAsync(stop).ConfigureAwait(false) : accepted.Socket);
        int open = 2;
        await TaskGroup.RunAsync(
            stop,
            async token =>
            {
                await RelayPumps.EncodeAsync(plain, coded, token).ConfigureAwait(false);
                EndDirection();
            },
            async token =>
            {
                await (codedSocket == accepted.Socket
                    ? Task.CompletedTask
                    : WaitForPeerAsync(coded, token)).ConfigureAwait(false);
                await RelayPumps.DecodeAsync(coded, plain, token).ConfigureAwait(false);
                EndDirection();
                await coded.WatchUntilClosedAsync(token).ConfigureAwait(false);
            }).ConfigureAwait(false);
        Tcp.CloseCleanly(codedSocket);

        void EndDirection()
        {
            if (Interlocked.Decrement(ref open) == 0)
            {
                Tcp.CloseCleanly(plain.Socket);
                coded.Abort();
                codedSocket.Shutdown(SocketShutdown.Send);
            }
        }
    }

    private async Task WaitForPeerAsync(FecDuplexStream coded, CancellationToken cancellationToken)
    {
        using CancellationTokenSource timeout = new(options.FirstFrameTimeout, options.Link.TimeProvider);
        using CancellationTokenSource either =
            CancellationTokenSource.CreateLinkedTokenSource(timeout.Token, cancellationToken);
        try
        {
            await coded.WaitForPeerAsync(either.Token).ConfigureAwait(false);
        }
        catch (OperationCanceledException) when (timeout.IsCancellationRequested)
        {
            throw new IOException(
                $"The coded side sent no frame in {options.FirstFrameTimeout.TotalSeconds} s, and may not be a relay.");
        }
    }

    private void Summarise(LogLevel level, string outcome, FecDuplexStream? coded)
    {
        DecodeReport report = coded?.Report ?? new();
        double seconds = Math.Round(Stopwatch.GetElapsedTime(_start).TotalSeconds, 1);
        int capacityUsed = (int)Math.Ceiling(100 * report.CapacityUsed);
        LogSummary(
            level, accepted.Number, accepted.Peer, outcome, seconds, coded?.DataBytesWritten ?? 0,
            coded?.CodedBytesWritten ?? 0,
            report.DataBytes, report.InputBytes, report.CorrectedBytes, report.DamagedCells, report.Shifts,
            capacityUsed);
    }

    [LoggerMessage(LogLevel.Debug, "Connection {Connection} from {Peer} is open")]
    private partial void LogOpened(long connection, string peer);

    [LoggerMessage("Connection {Connection} from {Peer} {Outcome}. In {Seconds} s it sent {SentBytes} bytes as "
        + "{SentCodedBytes} and received {ReceivedBytes} as {ReceivedCodedBytes}; {CorrectedBytes} bytes corrected, "
        + "{DamagedCells} cells damaged, {Shifts} shifts, at worst {CapacityUsedPercent}% of the capacity used")]
    private partial void LogSummary(
        LogLevel level, long connection, string peer, string outcome, double seconds, long sentBytes,
        long sentCodedBytes,
        long receivedBytes, long receivedCodedBytes, long correctedBytes, long damagedCells, long shifts,
            int capacityUsedPercent);
}
