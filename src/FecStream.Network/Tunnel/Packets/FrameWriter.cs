using System.Buffers.Binary;

namespace FecStream.Network;

/// <summary>Writes what <see cref="FrameReader"/> reads. The caller sees to it that there is room.</summary>
internal ref struct FrameWriter(Span<byte> buffer)
{
    private readonly Span<byte> _buffer = buffer;

    public int Length { get; private set; }

    public readonly int Room => _buffer.Length - Length;

    public readonly Span<byte> Written => _buffer[..Length];

    public void Type(FrameType type) => Byte((byte)type);

    public void Byte(int value) => _buffer[Length++] = (byte)value;

    public void Number(long value)
    {
        for (; value >= 0x80; value >>= 7)
        {
            Byte((byte)value | 0x80);
        }

        Byte((byte)value);
    }

    public void Token(ulong value) => BinaryPrimitives.WriteUInt64LittleEndian(Bytes(sizeof(ulong)), value);

    /// <summary>Writes a length, and returns the place for that many bytes.</summary>
    public Span<byte> Counted(int count)
    {
        BinaryPrimitives.WriteUInt16LittleEndian(Bytes(sizeof(ushort)), (ushort)count);
        return Bytes(count);
    }

    /// <summary>Returns the place for so many bytes.</summary>
    public Span<byte> Bytes(int count)
    {
        Length += count;
        return _buffer.Slice(Length - count, count);
    }

    /// <summary>
    /// A writer for the room that is left, up to a limit. <see cref="Bytes"/> then keeps what it has written.
    /// </summary>
    public readonly FrameWriter Within(int most) => new(_buffer.Slice(Length, Math.Min(most, Room)));
}
