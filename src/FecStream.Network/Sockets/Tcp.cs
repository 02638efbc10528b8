using System.Net;
using System.Net.Sockets;

namespace FecStream.Network;

/// <summary>
/// The TCP connections that are carried. Each is set to reset when it is closed, unless <see cref="CloseCleanly"/>
/// closes it. So no failure can pass for the end of the data, not even the death of this process.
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
            // SO_NP_EXTENSIONS with SONPX_SETOPTSHUT. Without it, that could not be undone once both directions have
            // ended.
            socket.SetRawSocketOption(0xFFFF, 0x1083, [1, 0, 0, 0, 1, 0, 0, 0]);
        }

        // A peer that vanishes would otherwise keep its place among the connections for ever. This finds it in two
        // minutes.
        socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        try
        {
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, 60);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, 10);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveRetryCount, 6);
        }
        catch (SocketException unknown) when (unknown.SocketErrorCode == SocketError.ProtocolOption)
        {
            // Older Windows, and Wine, have only the system's own times.
        }
    }

    /// <summary>For when both directions have ended. What is still queued is delivered.</summary>
    public static void CloseCleanly(Socket socket)
    {
        socket.LingerState = new LingerOption(enable: false, seconds: 0);
        socket.Dispose();
    }

    /// <summary>Tries each address of the host, within <see cref="ConnectTimeout"/> in all.</summary>
    /// <exception cref="IOException">None answers.</exception>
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
