using FecStream.Kernels;

namespace FecStream.Benchmarks;

/// <summary>What the benchmarks share: their rows, and the kernels to compare.</summary>
internal static class Workload
{
    public static IEnumerable<string> KernelNames => RowKernels.Supported().Select(kernel => kernel.Name);

    public static RowKernel Kernel(string name) => RowKernels.Supported().Single(kernel => kernel.Name == name);

    /// <summary>
    /// Random rows, aligned and pinned, spaced as the pipeline spaces them so that they do not share cache sets.
    /// </summary>
    public static Memory<byte>[] Rows(int count, int length)
    {
        int stride = (length | (AlignedMemory.CacheLine - 1)) + 1 | AlignedMemory.CacheLine;
        Memory<byte> all = AlignedMemory.Allocate(count * stride);
        new Random(1).NextBytes(all.Span);
        return [.. Enumerable.Range(0, count).Select(row => all.Slice(row * stride, length))];
    }
}
