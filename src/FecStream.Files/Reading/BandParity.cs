using FecStream.Codes;
using FecStream.Kernels;

namespace FecStream.Files;

/// <summary>Computes the parity of one band at a time, from one run of its data rows at a time.</summary>
/// <remarks>
/// Only that run and the encoder's sum are in memory. They stay in the processor's cache far better than the whole band
/// would, while each read is still as long as the band is wide.
/// </remarks>
internal sealed class BandParity(OperationContext operation, RunEncoder encoder, BandSchedule schedule)
{
    private const int CellsPerRead = 2 * ChunkedIO.Cells;

    // The cells of one step must fit in a core's own cache.
    private const int GroupsPerStep = 2;

    // The rows of the current run, followed by the rows of the sum. Cells are stored rotated, as the code needs them.
    private readonly GroupBand _rows = new(encoder.RunRows + encoder.SumRows, schedule.Width);

    public int Runs => encoder.Runs;

    /// <summary>The first data row of a run, and the number of its rows.</summary>
    public (int First, int Count) RowsOf(int run) => (run * encoder.RunRows, encoder.RowsIn(run));

    /// <summary>Fills a data row of the current run. Different rows may be filled at the same time.</summary>
    /// <param name="row">The number of the row in the set.</param>
    /// <param name="count">The number of cells to read. The rest of the row counts as zeroes.</param>
    /// <param name="read">Fills a buffer with cells, given the slot of the first.</param>
    public void Fill(int row, int count, Action<int, Span<byte>> read)
    {
        int rowInRun = row % encoder.RunRows;
        _rows.Row(rowInRun, schedule.Width)[(count * Cell.Size)..].Clear();
        using RentedBuffer buffer = new(CellsPerRead * Cell.Size);
        for (int first = 0; first < count; first += CellsPerRead)
        {
            int cells = Math.Min(CellsPerRead, count - first);
            read(first, buffer.Span[..(cells * Cell.Size)]);
            for (int i = 0; i < cells; i++)
            {
                Cell.ToRow(buffer.Span.Slice(i * Cell.Size, Cell.Size), row, _rows.CellAt(rowInRun, first + i));
            }
        }
    }

    /// <summary>Adds the rows that were filled to the parity of the first groups. Run 0 starts a new band.</summary>
    public void Add(int run, int groups) =>
        operation.For((groups + GroupsPerStep - 1) / GroupsPerStep, schedule.ThreadsPerBand, step =>
        {
            int slot = (int)step * GroupsPerStep, slots = Math.Min(GroupsPerStep, groups - slot);
            Memory<byte>[] data = _rows.Slice(0, encoder.RowsIn(run), slot, slots);
            Memory<byte>[] sum = _rows.Slice(encoder.RunRows, encoder.SumRows, slot, slots);
            _ = CacheLines.Fetch(data) + CacheLines.Fetch(sum);
            encoder.Add(run, data, sum);
        });

    /// <summary>
    /// One parity row of a group, still rotated. It is valid from when the last run is added until the next one is.
    /// </summary>
    public ReadOnlySpan<byte> ParityAt(int parityRow, int slot) => _rows.CellAt(encoder.RunRows + parityRow, slot);
}
