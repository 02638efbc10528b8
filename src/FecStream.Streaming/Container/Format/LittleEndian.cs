using System.Runtime.CompilerServices;

namespace FecStream.Streaming;

/// <summary>Reads and writes unsigned little-endian integers of up to seven bytes.</summary>
internal static class LittleEndian
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Write(Span<byte> field, long value)
    {
        for (int i = 0; i < field.Length; i++)
        {
            field[i] = (byte)(value >> (8 * i));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long Read(ReadOnlySpan<byte> field)
    {
        long value = 0;
        for (int i = 0; i < field.Length; i++)
        {
            value |= (long)field[i] << (8 * i);
        }

        return value;
    }
}
