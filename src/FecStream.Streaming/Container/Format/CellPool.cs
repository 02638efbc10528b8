using System.Buffers;
using System.Runtime.InteropServices;
using FecStream.Kernels;

namespace FecStream.Streaming;

/// <summary>
/// A thread-safe pool of memory for cell payloads. Memory is rented one cell at a time, so a stripe uses memory only
/// for the cells that have arrived, whatever size its header claims.
/// </summary>
/// <param name="borrows">
/// Whether to rent small slabs from the shared array pool, and return them whenever no cell is in use. This suits
/// streams, because a process may have thousands of them, mostly idle. A pipeline stage keeps large slabs instead,
/// which is faster.
/// </param>
internal sealed class CellPool(bool borrows = false)
{
    /// <summary>
    /// The bytes reserved for each cell. This is an odd number of cache lines, so that the same column of different
    /// rows does not map to the same cache set.
    /// </summary>
    public const int SlotSize = StripeLayout.LargestCell + AlignedMemory.CacheLine;

    // While the pool is small, each new slab doubles its size, so a short stream uses little memory. Later slabs are
    // whole huge pages.
    private const int SmallPool = 64;
    private const int LargeSlab = 4 * AlignedMemory.HugePage;
    private const int BorrowedSlab = 128 * 1024;

    private const int ReserveSize = 64;

    private readonly Lock _lock = new();
    private readonly List<Memory<byte>> _free = [];
    private readonly List<Memory<byte>> _reserve = [];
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
                return (long)(_slots - _free.Count - _reserve.Count) * SlotSize;
            }
        }
    }

    public static long MemoryFor(StripeLayout layout) => (long)layout.Cells * SlotSize;

    /// <summary>Throws if the cells of a stripe would not all fit in the given memory.</summary>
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

    /// <summary>
    /// Rents a payload as <see cref="Rent"/> does, but rarely takes the lock. Only the task that reads the input may
    /// call this.
    /// </summary>
    /// <remarks>Taking a lock makes the processor wait until the previous cell has been written to memory.</remarks>
    public Memory<byte> RentForInput(int width)
    {
        // A reserve would keep an idle stream from giving its slabs back.
        if (borrows)
        {
            return Rent(width);
        }

        if (_reserve.Count == 0)
        {
            FillReserve();
        }

        Memory<byte> slot = _reserve[^1];
        _reserve.RemoveAt(_reserve.Count - 1);
        return slot[..width];
    }

    /// <summary>Starts to load the memory that <see cref="RentForInput"/> will return next.</summary>
    public void PrefetchNextForInput()
    {
        if (_reserve.Count > 0)
        {
            CacheLines.Prefetch(_reserve[^1].Span);
        }
    }

    /// <summary>Returns payloads that came from <see cref="Rent"/> to the pool. Empty payloads are ignored.</summary>
    public void Return(params ReadOnlySpan<Memory<byte>> payloads)
    {
        lock (_lock)
        {
            // The payloads are returned in reverse, so that they are rented again in order of rising address, which
            // suits the processor's prefetcher.
            for (int i = payloads.Length - 1; i >= 0; i--)
            {
                if (!payloads[i].IsEmpty)
                {
                    _free.Add(Resize(payloads[i], StripeLayout.LargestCell));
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

    /// <summary>Returns a rented payload with another length, which may be that of a whole stored cell.</summary>
    public Memory<byte> Resize(Memory<byte> payload, int length)
    {
        _ = MemoryMarshal.TryGetArray(payload, out ArraySegment<byte> slot);
        return borrows
            ? slot.Array.AsMemory(slot.Offset, length)
            : MemoryMarshal.CreateFromPinnedArray(slot.Array, slot.Offset, length);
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

    private void FillReserve()
    {
        lock (_lock)
        {
            if (_free.Count == 0)
            {
                Grow();
            }

            int count = Math.Min(ReserveSize, _free.Count);
            _reserve.AddRange(CollectionsMarshal.AsSpan(_free)[^count..]);
            _free.RemoveRange(_free.Count - count, count);
        }
    }

    private void Grow()
    {
        Memory<byte> slab = borrows ? Borrow() : AllocateSlab();
        int slots = slab.Length / SlotSize;
        for (int slot = slots - 1; slot >= 0; slot--)
        {
            _free.Add(slab.Slice(slot * SlotSize, StripeLayout.LargestCell));
        }

        _slots += slots;
    }

    private Memory<byte> AllocateSlab() =>
        _slots <= SmallPool ? AlignedMemory.Allocate(Math.Max(_slots, 16) * SlotSize) : TakeLargeSlab();

    private byte[] Borrow()
    {
        _borrowed.Add(ArrayPool<byte>.Shared.Rent(BorrowedSlab));
        return _borrowed[^1];
    }

    // The first access to new memory causes page faults, which are slow. The other cores have little to do while the
    // pool grows, so one of them prepares the next slab.
    private Memory<byte> TakeLargeSlab()
    {
        Memory<byte> slab = _nextSlab?.Value ?? AlignedMemory.Allocate(LargeSlab);
        Lazy<Memory<byte>> next = _nextSlab = new(AllocatePrefaultedSlab);
        _ = Task.Run(() => next.Value);
        return slab;
    }
}
