using System.Net;
using System.Net.Sockets;

namespace FecStream.Network;

/// <summary>
/// Opens and configures the TCP sockets of the relay and the tunnel. Closing a socket resets its connection, unless
/// <see cref="CloseCleanly"/> is used. So no failure looks like a normal end of the data, not even a crash of this
/// process.
/// </summary>
internal static class Tcp
{
    public static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(10);

    public static void Prepare(Socket socket)
    {
        socket.LingerState = new LingerOption(enable: true, seconds: 0);
        socket.NoDelay = true;
        if (OperatingSystem.IsMacOS())
        {
            // SO_NP_EXTENSIONS with SONPX_SETOPTSHUT. Without this option, macOS does not allow the linger setting to
            // be changed after both directions have ended.
            socket.SetRawSocketOption(0xFFFF, 0x1083, [1, 0, 0, 0, 1, 0, 0, 0]);
        }

        // Keep-alive detects a vanished peer within two minutes. Otherwise that peer would count against the connection
        // limit for ever.
        socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        try
        {
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, 60);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, 10);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveRetryCount, 6);
        }
        catch (SocketException unknown) when (unknown.SocketErrorCode == SocketError.ProtocolOption)
        {
            // Older Windows and Wine lack these options, and use the system's default keep-alive times.
        }
    }

    /// <summary>
    /// Closes a socket without a reset, after both directions have ended. Queued data is still delivered.
    /// </summary>
    public static void CloseCleanly(Socket socket)
    {
        socket.LingerState = new LingerOption(enable: false, seconds: 0);
        socket.Dispose();
    }

    /// <summary>
    /// Connects by trying each address of the host in turn, within <see cref="ConnectTimeout"/> in total.
    /// </summary>
    /// <exception cref="IOException">No address accepts the connection.</exception>
    public static async Task<Socket> ConnectAsync(HostPort target, CancellationToken cancellationToken)
    {
        using CancellationTokenSource deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        deadline.CancelAfter(ConnectTimeout);
        try
        {
            IPEndPoint[] points = await target.ResolveAsync(deadline.Token).ConfigureAwait(false);
            for (int i = 0; ; i++)
            {
                try
                {
                    return await ConnectAsync(points[i], ConnectTimeout / Math.Min(points.Length, 4), deadline.Token)
                        .ConfigureAwait(false);
                }
                catch (Exception failure)
                    when (failure is SocketException or OperationCanceledException && i + 1 < points.Length)
                {
                    deadline.Token.ThrowIfCancellationRequested();
                }
            }
        }
        catch (Exception failure)
            when (failure is SocketException or OperationCanceledException
                && !cancellationToken.IsCancellationRequested)
        {
            string reason = failure is SocketException ? failure.Message : "No answer in time";
            throw new IOException($"Cannot connect to {target}: {reason}.");
        }
    }

    private static async Task<Socket> ConnectAsync(
        IPEndPoint point, TimeSpan timeout, CancellationToken cancellationToken)
    {
        using CancellationTokenSource deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        deadline.CancelAfter(timeout);
        Socket socket = new(point.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            Prepare(socket);
            await socket.ConnectAsync(point, deadline.Token).ConfigureAwait(false);
            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
