using FecStream.Kernels;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>
/// An in-memory buffer for some rows of a range of neighbouring groups of a set. The cells of each row are contiguous,
/// as they are on disk, so a row can be read sequentially. A "slot" is a group's position within the band.
/// </summary>
internal sealed class GroupBand
{
    private const long MaxBytes = 1L << 30;

    private readonly Memory<byte> _memory;
    private readonly int _stride;

    public GroupBand(int rows, int width)
    {
        _stride = (width * Cell.Size) + AlignedMemory.CacheLine;
        int length = rows * _stride, unit = length >= AlignedMemory.HugePage ? AlignedMemory.HugePage : 1;
        _memory = AlignedMemory.Allocate((length + unit - 1) / unit * unit);
    }

    /// <summary>Chooses the number of groups in a band, so that all of its rows would fit in memory.</summary>
    /// <param name="layout">The layout of the set.</param>
    /// <param name="memory">The maximum size of a band, in bytes.</param>
    /// <param name="maxGroups">
    /// The number of groups that the caller will process. They are divided into bands of nearly equal width.
    /// </param>
    public static int WidthFor(SetLayout layout, long memory, int maxGroups)
    {
        long group = (long)layout.Rows * Cell.Size;
        MemoryLimitException.ThrowIfExceeded(group, memory);
        long groupsThatFit = Math.Min(memory, MaxBytes) / group;
        long bands = (maxGroups + groupsThatFit - 1) / groupsThatFit;
        return (int)((maxGroups + bands - 1) / bands);
    }

    public Span<byte> Row(int row, int cells) => _memory.Span.Slice(row * _stride, cells * Cell.Size);

    public Span<byte> CellAt(int row, int slot) => _memory.Span.Slice((row * _stride) + (slot * Cell.Size), Cell.Size);

    /// <summary>Returns the same range of slots in each of some rows, without copying.</summary>
    public Memory<byte>[] Slice(int firstRow, int rows, int firstSlot, int slots)
    {
        Memory<byte>[] slices = new Memory<byte>[rows];
        for (int i = 0; i < rows; i++)
        {
            slices[i] = _memory.Slice(((firstRow + i) * _stride) + (firstSlot * Cell.Size), slots * Cell.Size);
        }

        return slices;
    }
}
