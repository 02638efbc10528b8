using System.Buffers;
using FecStream.Kernels;

namespace FecStream.Files;

/// <summary>
/// A buffer from the shared array pool that starts on a cache line, where copying and hashing are fastest. The pool
/// gives a thread the array that it used last, which is probably still in the processor's cache.
/// </summary>
internal readonly ref struct RentedBuffer
{
    private readonly byte[] _array;

    public RentedBuffer(int length)
    {
        _array = ArrayPool<byte>.Shared.Rent(length + AlignedMemory.CacheLine);
        Span = AlignedMemory.FromCacheLine(_array)[..length];
    }

    public Span<byte> Span { get; }

    public void Dispose() => ArrayPool<byte>.Shared.Return(_array);
}
