using System.Net.Sockets;
using System.Text;
using FecStream.Network;

namespace FecStream.Cli;

/// <summary>Fetches /status from the service.</summary>
/// <remarks>
/// HttpClient would add 5 MB to the program. The service answers one request and closes the connection, so nothing of
/// HTTP is needed beyond the status line and the end of the head.
/// </remarks>
internal static class StatusClient
{
    private const int MaxResponseBytes = 256 << 20;

    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(10);

    /// <exception cref="IOException">No service answers, or it has no status.</exception>
    public static async Task<byte[]> FetchAsync(HostPort address, CancellationToken token)
    {
        using CancellationTokenSource deadline = CancellationTokenSource.CreateLinkedTokenSource(token);
        deadline.CancelAfter(Timeout);
        byte[] response;
        try
        {
            response = await ExchangeAsync(address, deadline.Token);
        }
        catch (Exception failure) when (failure is SocketException or IOException or OperationCanceledException)
        {
            string reason = failure is OperationCanceledException
                ? "it timed out"
                : failure.Message.Split(": ")[^1].TrimEnd('.');
            throw new IOException(
                $"no service answers at {address}: {reason}. If one is running, it has another Metrics address.");
        }

        ReadOnlySpan<byte> endOfHead = "\r\n\r\n"u8;
        return response.StartsWith("HTTP/1.1 200 "u8) && response.IndexOf(endOfHead) is > 0 and int headLength
            ? response[(headLength + endOfHead.Length)..]
            : throw new IOException($"{address} has no status to give. It may be FecStream 1.0, or another program.");
    }

    private static async Task<byte[]> ExchangeAsync(HostPort address, CancellationToken token)
    {
        using Socket socket = await Tcp.ConnectAsync(address, token);
        await socket.SendAsync(Encoding.ASCII.GetBytes($"GET /status HTTP/1.0\r\nHost: {address}\r\n\r\n"), token);
        using MemoryStream response = new();
        byte[] buffer = new byte[64 << 10];
        while (response.Length < MaxResponseBytes && await socket.ReceiveAsync(buffer, token) is > 0 and int count)
        {
            response.Write(buffer, 0, count);
        }

        return response.ToArray();
    }
}
