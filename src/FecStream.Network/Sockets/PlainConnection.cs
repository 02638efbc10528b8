using System.Net.Sockets;
using FecStream.Streaming;

namespace FecStream.Network;

/// <summary>
/// The connection to an application. One task receives from it and another sends, and a reset never reads as its end.
/// </summary>
internal sealed class PlainConnection(Socket socket)
{
    private volatile bool _hasEndedSending;

    public Socket Socket => socket;

    /// <summary>Returns 0 only if the application has ended its data.</summary>
    public async ValueTask<int> ReceiveAsync(Memory<byte> buffer, CancellationToken cancellationToken)
    {
        int count = await socket.ReceiveAsync(buffer, cancellationToken).ConfigureAwait(false);
        if (count == 0)
        {
            ThrowIfReset();
        }

        return count;
    }

    /// <summary>
    /// Unix reports a reset only once. If a send has taken that report, a receive finds what looks like the end.
    /// </summary>
    public void ThrowIfReset()
    {
        // macOS answers this poll at every end of the data.
        bool hasAnError = !OperatingSystem.IsMacOS() && socket.Poll(0, SelectMode.SelectError);
        if (hasAnError || (TcpState.IsClosed(socket) && !_hasEndedSending))
        {
            throw new SocketException((int)SocketError.ConnectionReset);
        }
    }

    public async ValueTask SendAsync(ReadOnlyMemory<byte> bytes, CancellationToken cancellationToken)
    {
        while (!bytes.IsEmpty)
        {
            bytes = bytes[await socket.SendAsync(bytes, cancellationToken).ConfigureAwait(false)..];
        }
    }

    public void EndSending()
    {
        _hasEndedSending = true;
        socket.Shutdown(SocketShutdown.Send);
    }
}
