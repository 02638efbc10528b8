using System.Runtime.InteropServices;

namespace FecStream.Kernels;

/// <summary>Memory in the form that the kernels are fastest on: it never moves, and starts on a cache line.</summary>
internal static unsafe partial class AlignedMemory
{
    public const int CacheLine = 64;
    public const int HugePage = 2 << 20;

    private const int AdviseHugePages = 14;

    /// <summary>Allocates memory with arbitrary contents, which the garbage collector frees as usual.</summary>
    /// <remarks>
    /// On Linux, a whole number of huge pages is asked for as such. In a virtual machine, the first touch of as many
    /// small pages takes longer than decoding what they hold.
    /// </remarks>
    public static Memory<byte> Allocate(int length)
    {
        bool huge = OperatingSystem.IsLinux() && length > 0 && length % HugePage == 0;
        int alignment = huge ? HugePage : CacheLine;
        byte[] array = GC.AllocateUninitializedArray<byte>(length + alignment, pinned: true);
        fixed (byte* start = array)
        {
            int skipped = (int)(-(nint)start & (alignment - 1));
            if (huge)
            {
                _ = Advise(start + skipped, (nuint)length, AdviseHugePages);
            }

            return MemoryMarshal.CreateFromPinnedArray(array, skipped, length);
        }
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(byte* address, nuint length, int advice);
}
