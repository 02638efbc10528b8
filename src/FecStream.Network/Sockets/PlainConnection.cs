using System.Net.Sockets;
using FecStream.Streaming;

namespace FecStream.Network;

/// <summary>
/// The TCP connection to an application, which carries uncoded bytes. One task receives while another sends. A reset is
/// never mistaken for the end of the data.
/// </summary>
internal sealed class PlainConnection(Socket socket)
{
    private volatile bool _hasEndedSending;

    public Socket Socket => socket;

    /// <summary>Receives bytes. Returns 0 only if the application has ended its data normally.</summary>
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
    /// Throws if the connection has been reset. Unix reports a reset only once, so if a send has already got the error,
    /// a receive sees what looks like the end of the data.
    /// </summary>
    public void ThrowIfReset()
    {
        // On macOS this poll also reports an error at a normal end of the data, so it is skipped there.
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
