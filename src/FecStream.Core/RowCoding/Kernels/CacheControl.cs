using System.Runtime.Intrinsics.X86;

namespace FecStream.Kernels;

/// <summary>Hints about the processor's cache, for data that does not fit in it. They affect only speed.</summary>
internal static unsafe class CacheControl
{
    /// <summary>Starts to load bytes into the cache, and does not wait for them.</summary>
    public static void Prefetch(ReadOnlySpan<byte> bytes)
    {
        if (Sse.IsSupported)
        {
            fixed (byte* start = bytes)
            {
                for (int at = 0; at < bytes.Length; at += AlignedMemory.CacheLine)
                {
                    Sse.Prefetch1(start + at);
                }
            }
        }
    }
}
