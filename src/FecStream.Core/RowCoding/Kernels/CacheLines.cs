using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace FecStream.Kernels;

/// <summary>Moves rows between the processor's caches, one whole cache line for each instruction.</summary>
internal static unsafe class CacheLines
{
    private const int Line = AlignedMemory.CacheLine;

    /// <summary>Starts to load bytes into the cache, and does not wait for them.</summary>
    public static void Prefetch(ReadOnlySpan<byte> bytes)
    {
        if (Sse.IsSupported)
        {
            fixed (byte* start = bytes)
            {
                for (int at = 0; at < bytes.Length; at += Line)
                {
                    Sse.Prefetch1(start + at);
                }
            }
        }
    }

    /// <summary>
    /// Brings rows into the cache, one after the other. A kernel reads a little of many rows in turn, which the
    /// processor cannot predict, so it would otherwise wait for each line.
    /// </summary>
    /// <returns>A meaningless value, which keeps the compiler from removing the reads.</returns>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static int Fetch(ReadOnlySpan<Memory<byte>> rows)
    {
        int sum = 0;
        foreach (Memory<byte> row in rows)
        {
            ReadOnlySpan<byte> bytes = row.Span;
            for (int at = 0; at < bytes.Length; at += Line)
            {
                sum += bytes[at];
            }
        }

        return sum;
    }

    /// <summary>
    /// Copies a few kilobytes to a place that they do not overlap. At that size, .NET's precompiled copy stores 16
    /// bytes at a time, which is slow when the target is not in the cache.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Copy(ReadOnlySpan<byte> source, Span<byte> target)
    {
        if (source.Length < Line)
        {
            source.CopyTo(target);
            return;
        }

        fixed (byte* from = source, to = target[..source.Length])
        {
            // The first and last copies may overlap the others, which are aligned to the target's lines.
            nint last = source.Length - Line;
            Unsafe.CopyBlockUnaligned(to, from, Line);
            for (nint at = Line - ((nint)to & (Line - 1)); at < last; at += Line)
            {
                Unsafe.CopyBlockUnaligned(to + at, from + at, Line);
            }

            Unsafe.CopyBlockUnaligned(to + last, from + last, Line);
        }
    }
}
