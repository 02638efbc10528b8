using System.Buffers.Binary;

namespace FecStream.Network;

/// <summary>
/// Reads the fields of frames from a packet's payload. A truncated or overlong field throws
/// <see cref="ProtocolViolationException"/>.
/// </summary>
internal ref struct FrameReader(ReadOnlySpan<byte> bytes)
{
    public ReadOnlySpan<byte> Rest { get; private set; } = bytes;

    /// <summary>
    /// Reads a frame type. At the end of the payload it returns Padding, which means that no frames follow.
    /// </summary>
    public FrameType Type() => Rest.IsEmpty ? FrameType.Padding : (FrameType)Byte();

    public byte Byte() => Bytes(1)[0];

    /// <summary>
    /// Reads a variable-length integer: seven bits per byte, lowest first, with the top bit set if more bytes follow.
    /// </summary>
    public long VarInt()
    {
        long value = 0;
        for (int i = 0; i < WireFormat.MaxVarIntBytes; i++)
        {
            byte next = Byte();
            value |= (long)(next & 0x7F) << (7 * i);
            if (next < 0x80)
            {
                return value;
            }
        }

        throw new ProtocolViolationException("a number is too long");
    }

    public ulong Token() => BinaryPrimitives.ReadUInt64LittleEndian(Bytes(sizeof(ulong)));

    /// <summary>Reads a 16-bit length, and then that many bytes.</summary>
    public ReadOnlySpan<byte> LengthPrefixed() => Bytes(BinaryPrimitives.ReadUInt16LittleEndian(Bytes(sizeof(ushort))));

    public ReadOnlySpan<byte> Bytes(long count)
    {
        ReadOnlySpan<byte> taken =
            count <= Rest.Length ? Rest[..(int)count] : throw new ProtocolViolationException("a frame is cut short");
        Rest = Rest[taken.Length..];
        return taken;
    }
}
