using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace FecStream.Network;

/// <summary>
/// A UDP socket that uses Linux's sendmsg and recvmsg for two features that .NET lacks: passing dozens of datagrams in
/// one call (UDP_SEGMENT and UDP_GRO), and replying from the local address that the peer sent to (IP_PKTINFO).
/// </summary>
internal sealed unsafe partial class LinuxUdpPort : UdpPort
{
    private const int LevelIp = 0;
    private const int LevelSocket = 1;
    private const int LevelUdp = 17;
    private const int LevelIpv6 = 41;
    private const int IpPacketInfo = 8;
    private const int ForceReceiveBuffer = 33;
    private const int Ipv6ReceivePacketInfo = 49;
    private const int Ipv6PacketInfo = 50;
    private const int UdpSegment = 103;
    private const int UdpGro = 104;
    private const int InputOutputError = 5;
    private const int InvalidArgument = 22;
    private const int MessageTooLong = 90;
    private const int AddressBytes = 28;
    private const int ControlBytes = 128;

    private readonly bool _isIpv4;
    private bool _canSegment;

    // Consecutive datagrams usually have the same peer, so the last address conversion in each direction is cached.
    private (byte[] Address, byte[] Local, DatagramRoute Route)? _lastFrom;
    private (DatagramRoute Route, SocketAddress Address)? _lastTo;

    public LinuxUdpPort(Socket socket, int index)
        : base(socket, index)
    {
        _isIpv4 = socket.AddressFamily == AddressFamily.InterNetwork;
        TrySet(_isIpv4 ? LevelIp : LevelIpv6, _isIpv4 ? IpPacketInfo : Ipv6ReceivePacketInfo, 1);
        TrySet(LevelSocket, ForceReceiveBuffer, BufferBytes);
        TrySet(LevelUdp, UdpGro, 1);
        _canSegment = TrySet(LevelUdp, UdpSegment, 0);
    }

    /// <summary>Whether this is 64-bit little-endian Linux, whose structure layouts this class assumes.</summary>
    public static bool IsSupported =>
        OperatingSystem.IsLinux() && Environment.Is64BitProcess && BitConverter.IsLittleEndian;

    public override ReceivedDatagrams? Receive(Span<byte> buffer)
    {
        byte* address = stackalloc byte[AddressBytes];
        byte* control = stackalloc byte[ControlBytes];
        fixed (byte* bytes = buffer)
        {
            IoVector vector = new(bytes, buffer.Length);
            MessageHeader message = new(address, AddressBytes, &vector, control, ControlBytes);
            int length = (int)ReceiveMessage(Socket.SafeHandle, &message, 0), size = length;
            if (length < 0)
            {
                return null;
            }

            ReadOnlySpan<byte> local = [];
            for (byte* at = control; at < control + message.ControlLength; at += Aligned(((ControlHeader*)at)->Length))
            {
                byte* value = at + sizeof(ControlHeader);
                (int level, int type) = (((ControlHeader*)at)->Level, ((ControlHeader*)at)->Type);
                size = (level, type) == (LevelUdp, UdpGro) ? *(int*)value : size;
                local = (level, type) switch
                {
                    (LevelIp, IpPacketInfo) => new ReadOnlySpan<byte>(value + 4, 4),
                    (LevelIpv6, Ipv6PacketInfo) => new ReadOnlySpan<byte>(value, 16),
                    _ => local,
                };
            }

            return new ReceivedDatagrams(
                length, size, RouteOf(new ReadOnlySpan<byte>(address, message.AddressLength), local));
        }
    }

    public override void Send(ReadOnlySpan<byte> datagrams, int size, DatagramRoute route)
    {
        if (_canSegment && datagrams.Length > size
            && Send(datagrams, route, size) is not (InputOutputError or InvalidArgument or MessageTooLong))
        {
            return;
        }

        // Some network cards cannot segment. If the batched send failed but the same datagrams succeed one by one,
        // segmentation is switched off.
        bool isRetry = _canSegment && datagrams.Length > size;
        for (; !datagrams.IsEmpty; datagrams = datagrams[Math.Min(size, datagrams.Length)..])
        {
            bool wentAlone = Send(datagrams[..Math.Min(size, datagrams.Length)], route, segment: 0) == 0;
            _canSegment &= !(isRetry && wentAlone);
        }
    }

    private static nint Aligned(nint length) => (length + 7) & ~7;

    // Appends a control message, and returns the zeroed span for its value.
    private static Span<byte> Append(ref MessageHeader message, int level, int type, int length)
    {
        byte* at = message.Control + message.ControlLength;
        *(ControlHeader*)at = new ControlHeader(sizeof(ControlHeader) + length, level, type);
        message.ControlLength += Aligned(sizeof(ControlHeader) + length);
        return new Span<byte>(at + sizeof(ControlHeader), length);
    }

    [LibraryImport("libc", EntryPoint = "recvmsg")]
    private static partial nint ReceiveMessage(SafeHandle socket, MessageHeader* message, int flags);

    [LibraryImport("libc", EntryPoint = "sendmsg", SetLastError = true)]
    private static partial nint SendMessage(SafeHandle socket, MessageHeader* message, int flags);

    // Calls sendmsg, and returns errno, or 0 on success.
    private int Send(ReadOnlySpan<byte> datagrams, DatagramRoute route, int segment)
    {
        SocketAddress to = _lastTo is var (last, known) && last == route ? known : Destination(route).Serialize();
        _lastTo = (route, to);
        byte* control = stackalloc byte[ControlBytes];
        fixed (byte* bytes = datagrams, address = to.Buffer.Span)
        {
            IoVector vector = new(bytes, datagrams.Length);
            MessageHeader message = new(address, to.Size, &vector, control, 0);
            if (segment > 0)
            {
                MemoryMarshal.Write(Append(ref message, LevelUdp, UdpSegment, sizeof(ushort)), (ushort)segment);
            }

            route.Local?.TryWriteBytes(
                _isIpv4 ? Append(ref message, LevelIp, IpPacketInfo, 12)[4..]
                    : Append(ref message, LevelIpv6, Ipv6PacketInfo, 20),
                out _);
            return SendMessage(Socket.SafeHandle, &message, 0) < 0 ? Marshal.GetLastPInvokeError() : 0;
        }
    }

    private DatagramRoute RouteOf(ReadOnlySpan<byte> address, ReadOnlySpan<byte> local)
    {
        if (_lastFrom is not { } last || !address.SequenceEqual(last.Address) || !local.SequenceEqual(last.Local))
        {
            SocketAddress raw = new(Socket.AddressFamily, address.Length);
            address.CopyTo(raw.Buffer.Span);
            IPEndPoint remote = (IPEndPoint)Socket.LocalEndPoint!.Create(raw);
            _lastFrom =
                (address.ToArray(), local.ToArray(),
                    new DatagramRoute(remote, local.IsEmpty ? null : new IPAddress(local), Index));
        }

        return _lastFrom.Value.Route;
    }

    private bool TrySet(int level, int name, int value)
    {
        try
        {
            Socket.SetRawSocketOption(level, name, BitConverter.GetBytes(value));
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }

    // Linux's struct iovec: one buffer of a message.
    private readonly struct IoVector(byte* start, nint length)
    {
        public readonly byte* Start = start;
        public readonly nint Length = length;
    }

    // Linux's struct cmsghdr: the header of a control message.
    private readonly record struct ControlHeader(nint Length, int Level, int Type);

    // Linux's struct msghdr: the argument of sendmsg and recvmsg.
    [StructLayout(LayoutKind.Sequential, Size = 56)]
    private struct MessageHeader(byte* address, int addressLength, IoVector* vector, byte* control, nint controlLength)
    {
        public byte* Address = address;
        public int AddressLength = addressLength;
        public IoVector* Vectors = vector;
        public nint VectorCount = 1;
        public byte* Control = control;
        public nint ControlLength = controlLength;
    }
}
