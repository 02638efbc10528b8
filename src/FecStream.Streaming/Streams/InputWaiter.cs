using System.Net.Sockets;

namespace FecStream.Streaming;

/// <summary>Waits for input without a buffer, so that an idle connection holds none.</summary>
internal static class InputWaiter
{
    /// <summary>
    /// Returns once a read would not wait. An empty read alone can return when there is nothing to read.
    /// </summary>
    public static async ValueTask WaitToReadAsync(this Socket socket, CancellationToken cancellationToken)
    {
        while (!socket.Poll(0, SelectMode.SelectRead))
        {
            await socket.ReceiveAsync(Memory<byte>.Empty, cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>Most live streams answer an empty read once they have bytes. The others answer at once.</summary>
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
