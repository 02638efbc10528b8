using System.Runtime.CompilerServices;

namespace FecStream.Kernels;

/// <summary>
/// The SIMD implementation of <see cref="RowKernel"/>, generic over the vector width and the instruction set.
/// </summary>
internal sealed class VectorKernel<TVector, TOperations>(string name) : RowKernel
    where TVector : unmanaged
    where TOperations : struct, IVectorOperations<TVector>
{
    public override string Name => name;

    protected override void MultiplyRows(
        ReadOnlySpan<byte> matrix, byte[]? tables, ReadOnlySpan<Memory<byte>> inputs,
        ReadOnlySpan<Memory<byte>> outputs,
        int length)
    {
        if (length < Unsafe.SizeOf<TVector>())
        {
            ScalarKernel.Instance.Multiply(matrix, inputs, outputs, tables);
        }
        else
        {
            MatrixProductLoop<TVector, TOperations>.Run(
                matrix, tables ?? MultiplicationTables.All, inputs, outputs, length);
        }
    }

    protected override void TransformRows(
        ButterflyNetwork network, ReadOnlySpan<Memory<byte>> inputs, ReadOnlySpan<Memory<byte>> outputs, int length)
    {
        if (length < Unsafe.SizeOf<TVector>())
        {
            ScalarKernel.Instance.Transform(network, inputs, outputs);
        }
        else
        {
            ButterflyNetworkLoop<TVector, TOperations>.Run(network, inputs, outputs, length);
        }
    }
}
