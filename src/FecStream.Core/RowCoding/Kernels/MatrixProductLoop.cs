using System.Runtime.CompilerServices;

namespace FecStream.Kernels;

/// <summary>
/// Multiplies a matrix by rows of bytes, using vector instructions. The rows must be at least one vector long.
/// </summary>
internal static unsafe class MatrixProductLoop<TVector, TOperations>
    where TVector : unmanaged
    where TOperations : struct, IVectorOperations<TVector>
{
    public static void Run(
        ReadOnlySpan<byte> matrix, byte[] entries, ReadOnlySpan<Memory<byte>> inputs,
        ReadOnlySpan<Memory<byte>> outputs,
        int length)
    {
        using PinnedRows pinnedInputs = new(inputs);
        using PinnedRows pinnedOutputs = new(outputs);
        int count = inputs.Length;
        Span<nint> addresses = count <= 256 ? stackalloc nint[count] : new nint[count];
        for (int row = 0; row < count; row++)
        {
            addresses[row] = (nint)pinnedInputs[row];
        }

        fixed (byte* factors = matrix, tables = entries)
        fixed (nint* sources = addresses)
        {
            int row = 0;
            for (; row + 4 <= outputs.Length; row += 4)
            {
                Four(
                    factors + (row * count), tables, (byte**)sources, count, length,
                    pinnedOutputs[row], pinnedOutputs[row + 1], pinnedOutputs[row + 2], pinnedOutputs[row + 3]);
            }

            for (; row < outputs.Length; row++)
            {
                One(factors + (row * count), tables, (byte**)sources, count, length, pinnedOutputs[row]);
            }
        }
    }

    // Computes four output rows at once, so that each input vector is loaded and split into nibbles only once.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Four(
        byte* factors, byte* tables, byte** sources, nint count, nint length, byte* out0, byte* out1,
        byte* out2, byte* out3)
    {
        for (nint next = 0; next < length; next += sizeof(TVector))
        {
            nint at = Math.Min(next, length - sizeof(TVector));
            TVector sum0 = default, sum1 = default, sum2 = default, sum3 = default;
            for (nint row = 0; row < count; row++)
            {
                TVector value = Unsafe.ReadUnaligned<TVector>(sources[row] + at);
                sum0 = AddProduct(sum0, value, tables, factors[row]);
                sum1 = AddProduct(sum1, value, tables, factors[row + count]);
                sum2 = AddProduct(sum2, value, tables, factors[row + (2 * count)]);
                sum3 = AddProduct(sum3, value, tables, factors[row + (3 * count)]);
            }

            Unsafe.WriteUnaligned(out0 + at, sum0);
            Unsafe.WriteUnaligned(out1 + at, sum1);
            Unsafe.WriteUnaligned(out2 + at, sum2);
            Unsafe.WriteUnaligned(out3 + at, sum3);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void One(byte* factors, byte* tables, byte** sources, nint count, nint length, byte* output)
    {
        for (nint next = 0; next < length; next += sizeof(TVector))
        {
            nint at = Math.Min(next, length - sizeof(TVector));
            TVector sum = default;
            for (nint row = 0; row < count; row++)
            {
                sum = AddProduct(sum, Unsafe.ReadUnaligned<TVector>(sources[row] + at), tables, factors[row]);
            }

            Unsafe.WriteUnaligned(output + at, sum);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector AddProduct(TVector sum, TVector value, byte* tables, nint factor) =>
        TOperations.Add(sum, TOperations.Multiply(value, tables + (factor * MultiplicationTables.EntrySize)));
}
