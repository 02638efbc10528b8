using System.Net.Sockets;

namespace FecStream.Streaming;

/// <summary>Two facts about a TCP connection that only Linux tells. Elsewhere both are false.</summary>
internal static class LinuxTcpState
{
    // From tcp.h. The option TCP_INFO begins with the state.
    private const int TcpInfo = 11;
    private const byte FinWait2 = 5;
    private const byte Closed = 7;

    /// <summary>Whether all that was sent, and the end of it, has been acknowledged; or the connection is gone.</summary>
    public static bool HasNothingInFlight(Socket socket) => Of(socket) is >= FinWait2 and <= Closed;

    /// <summary>Whether it was reset, or has ended in both directions.</summary>
    public static bool IsClosed(Socket socket) => Of(socket) == Closed;

    private static byte Of(Socket socket)
    {
        byte state = 0;
        if (OperatingSystem.IsLinux())
        {
            socket.GetRawSocketOption((int)SocketOptionLevel.Tcp, TcpInfo, new Span<byte>(ref state));
        }

        return state;
    }
}
