using System.Runtime.InteropServices;

namespace FecStream.Kernels;

/// <summary>Memory in the form that the kernels are fastest on: it never moves, and starts on a cache line.</summary>
internal static class AlignedMemory
{
    public const int CacheLine = 64;

    /// <summary>Allocates memory with arbitrary contents, which the garbage collector frees as usual.</summary>
    public static unsafe Memory<byte> Allocate(int length)
    {
        byte[] array = GC.AllocateUninitializedArray<byte>(length + CacheLine, pinned: true);
        fixed (byte* start = array)
        {
            return MemoryMarshal.CreateFromPinnedArray(array, (int)(-(nint)start & (CacheLine - 1)), length);
        }
    }
}
