using System.Buffers.Binary;

namespace FecStream.Network;

/// <summary>Reads the fields of frames. Whatever does not fit is a <see cref="ProtocolViolation"/>.</summary>
internal ref struct FrameReader(ReadOnlySpan<byte> bytes)
{
    public ReadOnlySpan<byte> Rest { get; private set; } = bytes;

    /// <summary>The end of the bytes reads as padding, which ends the frames.</summary>
    public FrameType Type() => Rest.IsEmpty ? FrameType.Padding : (FrameType)Byte();

    public byte Byte() => Bytes(1)[0];

    /// <summary>Seven bits in each byte, lowest first; the top bit says that more follow.</summary>
    public long Number()
    {
        long value = 0;
        for (int i = 0; i < WireFormat.LongestNumber; i++)
        {
            byte part = Byte();
            value |= (long)(part & 0x7F) << (7 * i);
            if (part < 0x80)
            {
                return value;
            }
        }

        throw new ProtocolViolation("a number is too long");
    }

    public ulong Token() => BinaryPrimitives.ReadUInt64LittleEndian(Bytes(sizeof(ulong)));

    public ReadOnlySpan<byte> Counted() => Bytes(BinaryPrimitives.ReadUInt16LittleEndian(Bytes(sizeof(ushort))));

    public ReadOnlySpan<byte> Bytes(long count)
    {
        ReadOnlySpan<byte> taken =
            count <= Rest.Length ? Rest[..(int)count] : throw new ProtocolViolation("a frame is cut short");
        Rest = Rest[taken.Length..];
        return taken;
    }
}
