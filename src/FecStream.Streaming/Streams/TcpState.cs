using System.Net.Sockets;

namespace FecStream.Streaming;

/// <summary>
/// Queries the kernel's state of a TCP connection. This works only on Linux and macOS; elsewhere both queries return
/// false.
/// </summary>
internal static class TcpState
{
    // TCP_INFO and TCP_CONNECTION_INFO both begin with the state.
    private static readonly (int Option, int FinWait2, int TimeWait, int Closed) Numbers =
        OperatingSystem.IsMacOS() ? (0x106, 9, 10, 0) : (11, 5, 6, 7);

    /// <summary>Whether all sent bytes and the FIN have been acknowledged, or the connection is closed.</summary>
    public static bool HasNothingInFlight(Socket socket) =>
        Of(socket) is int state && (state == Numbers.FinWait2 || state == Numbers.TimeWait || state == Numbers.Closed);

    /// <summary>Whether the connection was reset, or has ended in both directions.</summary>
    public static bool IsClosed(Socket socket) => Of(socket) == Numbers.Closed;

    private static int? Of(Socket socket)
    {
        if (!OperatingSystem.IsLinux() && !OperatingSystem.IsMacOS())
        {
            return null;
        }

        byte state = 0;
        socket.GetRawSocketOption((int)SocketOptionLevel.Tcp, Numbers.Option, new Span<byte>(ref state));
        return state;
    }
}
