using System.Net.Sockets;

namespace FecStream.Streaming;

/// <summary>
/// Waits until a socket or stream has input, using zero-byte reads, so that an idle connection holds no buffer.
/// </summary>
internal static class InputWaiter
{
    /// <summary>
    /// Returns once a read would not block. The socket is polled too, because a zero-byte read can complete when there
    /// is nothing to read.
    /// </summary>
    public static async ValueTask WaitToReadAsync(this Socket socket, CancellationToken cancellationToken)
    {
        while (!socket.Poll(0, SelectMode.SelectRead))
        {
            await socket.ReceiveAsync(Memory<byte>.Empty, cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>
    /// Waits for input with a zero-byte read. Most live streams complete such a read when bytes are available; other
    /// streams complete it at once.
    /// </summary>
    public static async ValueTask WaitToReadAsync(this Stream stream, CancellationToken cancellationToken)
    {
        do
        {
            _ = await stream.ReadAsync(Memory<byte>.Empty, cancellationToken).ConfigureAwait(false);
        }
        while (stream.GetType() == typeof(NetworkStream)
            && !((NetworkStream)stream).Socket.Poll(0, SelectMode.SelectRead));
    }
}
