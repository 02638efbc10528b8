using System.Diagnostics;
using System.Net.Sockets;

namespace FecStream.Streaming;

/// <summary>
/// Gets a TCP socket ready to be closed. A socket that is closed with bytes unread, or gets some afterwards, is reset,
/// and drops what it has not yet sent. The other end's beacons would do that to a program that only writes.
/// </summary>
internal static class LingeringClose
{
    // More than this is data that the program has chosen not to read, and then a reset is what TCP would do too.
    private const int MaxToDiscard = 64 * 1024;

    // On Windows, only the other end's own close tells that all has arrived, and that may never come.
    private static readonly TimeSpan MaxWait = TimeSpan.FromSeconds(30);

    public static async Task RunAsync(Socket socket)
    {
        try
        {
            if (socket.ProtocolType == ProtocolType.Tcp)
            {
                socket.Shutdown(SocketShutdown.Send);
                await DiscardUntilDeliveredAsync(socket).ConfigureAwait(false);
            }
        }
        catch (SocketException)
        {
            // The other end has reset the connection, so there is nothing left to wait for.
        }
    }

    private static async Task DiscardUntilDeliveredAsync(Socket socket)
    {
        using CancellationTokenSource stop = new();
        Task discarding = DiscardAsync(socket, stop.Token);
        long start = Stopwatch.GetTimestamp();
        while (!discarding.IsCompleted && !TcpState.HasNothingInFlight(socket)
            && Stopwatch.GetElapsedTime(start) < MaxWait)
        {
            await Task.WhenAny(discarding, Task.Delay(5)).ConfigureAwait(false);
        }

        await stop.CancelAsync().ConfigureAwait(false);
        await discarding.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private static async Task DiscardAsync(Socket socket, CancellationToken cancellationToken)
    {
        byte[] buffer = new byte[4096];
        for (int total = 0, count = 1; count > 0 && total < MaxToDiscard; total += count)
        {
            count = await socket.ReceiveAsync(buffer, cancellationToken).ConfigureAwait(false);
        }
    }
}
