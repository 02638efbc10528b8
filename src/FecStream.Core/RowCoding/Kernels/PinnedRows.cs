using System.Buffers;

namespace FecStream.Kernels;

/// <summary>Pins rows in memory until it is disposed, and gives a pointer to each row.</summary>
internal readonly unsafe ref struct PinnedRows
{
    private readonly MemoryHandle[] _handles;
    private readonly int _count;

    public PinnedRows(ReadOnlySpan<Memory<byte>> rows)
    {
        _handles = ArrayPool<MemoryHandle>.Shared.Rent(rows.Length);
        _count = rows.Length;
        for (int row = 0; row < rows.Length; row++)
        {
            _handles[row] = rows[row].Pin();
        }
    }

    public byte* this[int row] => (byte*)_handles[row].Pointer;

    public void Dispose()
    {
        for (int row = 0; row < _count; row++)
        {
            _handles[row].Dispose();
        }

        ArrayPool<MemoryHandle>.Shared.Return(_handles);
    }
}
