using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace FecStream.Kernels;

/// <summary>Work on a table that has a small weight for each binary syndrome.</summary>
internal static class WeightRows
{
    /// <summary>
    /// Lowers each weight to one more than that of the entry whose index differs by <paramref name="column"/>.
    /// </summary>
    public static void Relax(Span<byte> weights, int column)
    {
        if (!Vector128.IsHardwareAccelerated || weights.Length < Vector128<byte>.Count)
        {
            RelaxScalar(weights, column);
            return;
        }

        Span<Vector128<byte>> blocks = MemoryMarshal.Cast<byte, Vector128<byte>>(weights);
        Vector128<byte> order = Vector128<byte>.Indices ^ Vector128.Create((byte)(column & 15));
        for (int block = 0; block < blocks.Length; block++)
        {
            Vector128<byte> partners = Vector128.ShuffleNative(blocks[block ^ (column >> 4)], order);
            blocks[block] = Vector128.Min(blocks[block], partners + Vector128<byte>.One);
        }
    }

    /// <summary>The reference. Working in place is safe, as using a column twice never helps.</summary>
    public static void RelaxScalar(Span<byte> weights, int column)
    {
        for (int index = 0; index < weights.Length; index++)
        {
            weights[index] = (byte)Math.Min(weights[index], weights[index ^ column] + 1);
        }
    }

    /// <summary>Copies weights, adding one to each.</summary>
    public static void CopyPlusOne(ReadOnlySpan<byte> weights, Span<byte> target)
    {
        ReadOnlySpan<ulong> words = MemoryMarshal.Cast<byte, ulong>(weights);
        Span<ulong> targets = MemoryMarshal.Cast<byte, ulong>(target);
        for (int i = 0; i < words.Length; i++)
        {
            targets[i] = words[i] + 0x0101010101010101;
        }

        for (int i = words.Length * sizeof(ulong); i < weights.Length; i++)
        {
            target[i] = (byte)(weights[i] + 1);
        }
    }
}
