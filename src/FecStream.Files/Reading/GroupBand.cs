using FecStream.Codes;
using FecStream.Kernels;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>
/// An in-memory buffer for a range of neighbouring groups of a set. The cells of each row are contiguous, as they are
/// on disk, so a row can be read sequentially. A "slot" is a group's position within the band.
/// </summary>
internal sealed class GroupBand
{
    private const long MaxBytes = 1L << 30;

    private readonly SetLayout _layout;
    private readonly Memory<byte> _memory;
    private readonly int _stride;

    /// <param name="layout">The layout of the set.</param>
    /// <param name="memory">The maximum size of the buffer, in bytes.</param>
    /// <param name="maxGroups">
    /// The number of groups that the caller will process. The band is never wider than this.
    /// </param>
    public GroupBand(SetLayout layout, long memory, int maxGroups)
    {
        long group = (long)layout.Rows * Cell.Size;
        MemoryLimitException.ThrowIfExceeded(group, memory);
        long groupsThatFit = Math.Min(memory, MaxBytes) / group;
        long bands = (maxGroups + groupsThatFit - 1) / groupsThatFit;
        (_layout, Width) = (layout, (int)((maxGroups + bands - 1) / bands));
        Code = ReedSolomonCache.Get(layout.DataRows, layout.ParityRows);
        _stride = (Width * Cell.Size) + AlignedMemory.CacheLine;
        int length = layout.Rows * _stride, unit = length >= 4 * AlignedMemory.HugePage ? AlignedMemory.HugePage : 1;
        _memory = AlignedMemory.Allocate((length + unit - 1) / unit * unit);
    }

    /// <summary>The number of groups that fit in the band.</summary>
    public int Width { get; }

    public ReedSolomonCode Code { get; }

    public Span<byte> Row(int row, int cells) => _memory.Span.Slice(row * _stride, cells * Cell.Size);

    public Span<byte> CellAt(int row, int slot) => _memory.Span.Slice((row * _stride) + (slot * Cell.Size), Cell.Size);

    /// <summary>
    /// Rents one buffer for each row of a group, for encoding or decoding, and fills the first <paramref name="rows"/>
    /// of them from the group in <paramref name="slot"/>. The caller must dispose of the result.
    /// </summary>
    public RentedRows Gather(int slot, int rows)
    {
        RentedRows gathered = new(_layout.Rows, Cell.Size, padded: true);
        for (int row = 0; row < rows; row++)
        {
            Cell.ToRow(CellAt(row, slot), row, gathered.Rows[row].Span);
        }

        return gathered;
    }
}
