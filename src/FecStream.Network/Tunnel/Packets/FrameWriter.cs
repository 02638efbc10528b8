using System.Buffers.Binary;

namespace FecStream.Network;

/// <summary>
/// Writes the fields of frames, as <see cref="FrameReader"/> reads them. The caller must ensure that there is room.
/// </summary>
internal ref struct FrameWriter(Span<byte> buffer)
{
    private readonly Span<byte> _buffer = buffer;

    public int Length { get; private set; }

    public readonly int Room => _buffer.Length - Length;

    public readonly Span<byte> Written => _buffer[..Length];

    public void Type(FrameType type) => Byte((byte)type);

    public void Byte(int value) => _buffer[Length++] = (byte)value;

    public void VarInt(long value)
    {
        for (; value >= 0x80; value >>= 7)
        {
            Byte((byte)value | 0x80);
        }

        Byte((byte)value);
    }

    public void Token(ulong value) => BinaryPrimitives.WriteUInt64LittleEndian(Bytes(sizeof(ulong)), value);

    /// <summary>Writes a 16-bit length, and returns a span of that many bytes for the caller to fill.</summary>
    public Span<byte> LengthPrefixed(int count)
    {
        BinaryPrimitives.WriteUInt16LittleEndian(Bytes(sizeof(ushort)), (ushort)count);
        return Bytes(count);
    }

    /// <summary>Advances by the given number of bytes, and returns their span for the caller to fill.</summary>
    public Span<byte> Bytes(int count)
    {
        Length += count;
        return _buffer.Slice(Length - count, count);
    }

    /// <summary>
    /// Returns a nested writer over the remaining room, up to a limit. To keep what the nested writer wrote, pass its
    /// length to <see cref="Bytes"/>.
    /// </summary>
    public readonly FrameWriter Within(int maxLength) => new(_buffer.Slice(Length, Math.Min(maxLength, Room)));
}
