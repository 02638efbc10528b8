namespace FecStream.Network;

/// <summary>The first byte of a datagram. docs/tunnel-protocol.md has the tables.</summary>
internal enum PacketType : byte
{
    Initiation = 1,
    Response = 2,

    /// <summary>From here to 7: the low two bits count the rekeyings.</summary>
    Transport = 4,
}

internal enum FrameType : byte
{
    Padding,
    Ping,
    Ack,
    Recovered,
    Source,
    Repair,
    Data,
    LastData,
    Credit,
    Reset,
    Challenge,
    Echo,
    Close,
}

/// <summary>The protocol's version and sizes.</summary>
internal static class WireFormat
{
    public const byte Version = 1;

    /// <summary>What is sent fits the least MTU of IPv6.</summary>
    public const int Datagram = 1200;

    /// <summary>What is accepted, so that a later version can send more without asking.</summary>
    public const int LargestDatagram = 1500;

    public const int Header = 9;
    public const int Tag = 16;
    public const int Payload = Datagram - Header - Tag;

    /// <summary>The IPv4 and UDP headers, which take their share of a path too.</summary>
    public const int Envelope = 28;

    public const int LongestNumber = 8;

    public static bool IsTransport(ReadOnlySpan<byte> datagram) =>
        datagram.Length is > Header + Tag and <= LargestDatagram && (datagram[0] & ~3) == (int)PacketType.Transport;

    /// <summary>The receiver's name for the session, in a transport packet or a response.</summary>
    public static uint SessionOf(ReadOnlySpan<byte> datagram) =>
        System.Buffers.Binary.BinaryPrimitives.ReadUInt32LittleEndian(datagram[1..]);
}

/// <summary>A peer that has the key has broken the protocol. That ends its session.</summary>
internal sealed class ProtocolViolation(string what) : Exception(what);
