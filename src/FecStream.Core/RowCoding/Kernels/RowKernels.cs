using System.Runtime.Intrinsics;

namespace FecStream.Kernels;

/// <summary>Chooses the kernel for this processor.</summary>
internal static class RowKernels
{
    private static readonly Lazy<RowKernel> Chosen = new(() => FirstPassingSelfTest(Supported()));

    /// <summary>The fastest kernel that this processor supports and that passes <see cref="KernelSelfTest"/>.</summary>
    public static RowKernel Best => Chosen.Value;

    /// <summary>The vector kernels that this processor can run, fastest first.</summary>
    public static IEnumerable<RowKernel> Supported()
    {
        if (GfniOperations512.IsSupported)
        {
            yield return new VectorKernel<Vector512<byte>, GfniOperations512>("gfni-512");
        }

        if (GfniOperations256.IsSupported)
        {
            yield return new VectorKernel<Vector256<byte>, GfniOperations256>("gfni-256");
        }

        if (ShuffleOperations512.IsSupported)
        {
            yield return new VectorKernel<Vector512<byte>, ShuffleOperations512>("shuffle-512");
        }

        if (ShuffleOperations256.IsSupported)
        {
            yield return new VectorKernel<Vector256<byte>, ShuffleOperations256>("shuffle-256");
        }

        if (ShuffleOperations128.IsSupported)
        {
            yield return new VectorKernel<Vector128<byte>, ShuffleOperations128>("shuffle-128");
        }
    }

    public static RowKernel FirstPassingSelfTest(IEnumerable<RowKernel> candidates) =>
        candidates.FirstOrDefault(KernelSelfTest.Passes) ?? ScalarKernel.Instance;
}
