using System.Diagnostics;
using System.Net.Sockets;

namespace FecStream.Streaming;

/// <summary>
/// Waits until a TCP socket can be closed without losing sent data. A socket that is closed with unread bytes, or that
/// receives bytes after closing, resets the connection and drops its unsent data. Without this wait, the other end's
/// beacons would cause such a reset in a program that only writes.
/// </summary>
internal static class LingeringClose
{
    // More unread bytes than this are not beacons, but data that the program chose not to read. Plain TCP would reset
    // the connection in that case too.
    private const int MaxToDiscard = 64 * 1024;

    // The wait needs a limit: on Windows, the only sign that everything has arrived is the other end's close, which may
    // never come.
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
