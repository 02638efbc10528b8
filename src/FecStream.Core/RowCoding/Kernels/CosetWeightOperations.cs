using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace FecStream.Kernels;

/// <summary>
/// Vectorised updates of a table that holds one byte for each binary syndrome: the least weight found so far of an
/// error with that syndrome.
/// </summary>
internal static class CosetWeightOperations
{
    /// <summary>
    /// Allows errors to use one more column of H: sets weights[s] to the lesser of itself and weights[s XOR column] +
    /// 1.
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

    /// <summary>
    /// The scalar form of <see cref="Relax"/>. Updating in place is safe, because adding the same column twice cancels
    /// it and so never lowers a weight.
    /// </summary>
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
