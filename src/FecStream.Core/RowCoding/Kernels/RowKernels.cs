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
        if (Affine512.IsSupported)
        {
            yield return new VectorKernel<Vector512<byte>, Affine512>("gfni-512");
        }

        if (Affine256.IsSupported)
        {
            yield return new VectorKernel<Vector256<byte>, Affine256>("gfni-256");
        }

        if (Shuffle512.IsSupported)
        {
            yield return new VectorKernel<Vector512<byte>, Shuffle512>("shuffle-512");
        }

        if (Shuffle256.IsSupported)
        {
            yield return new VectorKernel<Vector256<byte>, Shuffle256>("shuffle-256");
        }

        if (Shuffle128.IsSupported)
        {
            yield return new VectorKernel<Vector128<byte>, Shuffle128>("shuffle-128");
        }
    }

    public static RowKernel FirstPassingSelfTest(IEnumerable<RowKernel> candidates) =>
        candidates.FirstOrDefault(KernelSelfTest.Passes) ?? ScalarKernel.Instance;
}
