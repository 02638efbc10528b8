using System.Buffers;
using System.Runtime.InteropServices;
using FecStream.Kernels;

namespace FecStream.Streaming;

/// <summary>
/// Memory for payloads, one cell at a time. A stripe so takes room only for the cells that have arrived, whatever its
/// header claims. It is safe for several threads.
/// </summary>
/// <param name="borrows">
/// Whether to take small slabs from the shared array pool, and give them back whenever no cell is in use. That suits a
/// stream, of which there may be thousands, most of them idle. A stage keeps large slabs, which is faster.
/// </param>
internal sealed class CellPool(bool borrows = false)
{
    /// <summary>
    /// An odd number of cache lines, so that the same column of different rows does not share a cache set.
    /// </summary>
    public const int SlotSize = StripeLayout.LargestCell + AlignedMemory.CacheLine;

    // Slabs double while the pool is small, so that a short stream costs little. After that they are whole huge pages.
    private const int SmallPool = 64;
    private const int LargeSlab = 4 * AlignedMemory.HugePage;
    private const int BorrowedSlab = 128 * 1024;

    private readonly Lock _lock = new();
    private readonly List<Memory<byte>> _free = [];
    private readonly List<byte[]> _borrowed = [];
    private Lazy<Memory<byte>>? _nextSlab;
    private int _slots;

    /// <summary>Bytes that are rented at the moment.</summary>
    public long BytesInUse
    {
        get
        {
            lock (_lock)
            {
                return (long)(_slots - _free.Count) * SlotSize;
            }
        }
    }

    public static long MemoryFor(StripeLayout layout) => (long)layout.Cells * SlotSize;

    /// <summary>Refuses a stripe whose cells would not all fit in the given memory.</summary>
    public static void EnsureFits(StripeLayout layout, long memory) =>
        MemoryLimitException.ThrowIfExceeded(MemoryFor(layout), memory);

    /// <summary>Rents a payload with arbitrary contents.</summary>
    public Memory<byte> Rent(int width)
    {
        lock (_lock)
        {
            if (_free.Count == 0)
            {
                Grow();
            }

            Memory<byte> slot = _free[^1];
            _free.RemoveAt(_free.Count - 1);
            return slot[..width];
        }
    }

    /// <summary>Takes back what <see cref="Rent"/> gave. Empty memory is ignored.</summary>
    public void Return(params ReadOnlySpan<Memory<byte>> payloads)
    {
        lock (_lock)
        {
            // Backwards, so that they are rented again in rising order of address, which is how memory is prefetched.
            for (int i = payloads.Length - 1; i >= 0; i--)
            {
                if (!payloads[i].IsEmpty && MemoryMarshal.TryGetArray(payloads[i], out ArraySegment<byte> slot))
                {
                    _free.Add(borrows
                        ? slot.Array.AsMemory(slot.Offset, StripeLayout.WidestPayload)
                        : MemoryMarshal.CreateFromPinnedArray(slot.Array, slot.Offset, StripeLayout.WidestPayload));
                }
            }

            if (borrows && _free.Count == _slots)
            {
                _borrowed.ForEach(slab => ArrayPool<byte>.Shared.Return(slab));
                _borrowed.Clear();
                _free.Clear();
                _slots = 0;
            }
        }
    }

    private static Memory<byte> AllocatePrefaultedSlab()
    {
        Memory<byte> slab = AlignedMemory.Allocate(LargeSlab);
        for (int page = 0; page < LargeSlab; page += Environment.SystemPageSize)
        {
            slab.Span[page] = 0;
        }

        return slab;
    }

    private void Grow()
    {
        Memory<byte> slab = borrows ? Borrow()
            : _slots <= SmallPool ? AlignedMemory.Allocate(Math.Max(_slots, 16) * SlotSize)
            : TakeLargeSlab();
        int slots = slab.Length / SlotSize;
        for (int slot = slots - 1; slot >= 0; slot--)
        {
            _free.Add(slab.Slice(slot * SlotSize, StripeLayout.WidestPayload));
        }

        _slots += slots;
    }

    private byte[] Borrow()
    {
        _borrowed.Add(ArrayPool<byte>.Shared.Rent(BorrowedSlab));
        return _borrowed[^1];
    }

    // The first touch of memory is slow, and while a pool grows the other cores have little to do. So one of them gets
    // the next slab ready.
    private Memory<byte> TakeLargeSlab()
    {
        Memory<byte> slab = _nextSlab?.Value ?? AlignedMemory.Allocate(LargeSlab);
        Lazy<Memory<byte>> next = _nextSlab = new(AllocatePrefaultedSlab);
        _ = Task.Run(() => next.Value);
        return slab;
    }
}
