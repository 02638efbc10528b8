using FecStream.Codes;
using FecStream.Kernels;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>
/// Some neighbouring groups of a set, in memory. Each row's cells lie together, as they do on the disk.
/// </summary>
internal sealed class Band
{
    private const long MaxBytes = 1L << 30;

    private readonly SetLayout _layout;
    private readonly Memory<byte> _memory;
    private readonly int _stride;

    /// <param name="layout">The set.</param>
    /// <param name="memory">The most bytes to hold.</param>
    /// <param name="maxGroups">The most groups that there is a use for.</param>
    public Band(SetLayout layout, long memory, int maxGroups)
    {
        long group = (long)layout.Rows * Cell.Size;
        MemoryLimitException.ThrowIfExceeded(group, memory);
        long bands = (maxGroups + (Math.Min(memory, MaxBytes) / group) - 1) / (Math.Min(memory, MaxBytes) / group);
        (_layout, Width) = (layout, (int)((maxGroups + bands - 1) / bands));
        Code = ReedSolomonCode.Of(layout.DataRows, layout.ParityRows);
        _stride = (Width * Cell.Size) + AlignedMemory.CacheLine;
        int length = layout.Rows * _stride, unit = length >= 4 * AlignedMemory.HugePage ? AlignedMemory.HugePage : 1;
        _memory = AlignedMemory.Allocate((length + unit - 1) / unit * unit);
    }

    /// <summary>The most groups that it holds.</summary>
    public int Width { get; }

    public ReedSolomonCode Code { get; }

    public Span<byte> Row(int row, int cells) => _memory.Span.Slice(row * _stride, cells * Cell.Size);

    public Span<byte> CellAt(int row, int slot) => _memory.Span.Slice((row * _stride) + (slot * Cell.Size), Cell.Size);

    /// <summary>
    /// Working rows for the code, with the first so many copied from one group. The caller disposes of them.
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
