using FecStream.Codes;
using FecStream.Kernels;

namespace FecStream.Files;

/// <summary>
/// Computes and writes the parity cells of a set, one band at a time, and stores the checksums of all cells in the
/// index.
/// </summary>
internal sealed class BandEncoder
{
    private readonly OperationContext _operation;
    private readonly SetIndex _index;
    private readonly PendingFile _output;
    private readonly Func<long, Span<byte>, uint[]> _read;
    private readonly SetLayout _layout;
    private readonly int _width;
    private readonly BandParity _parity;

    /// <param name="operation">The context of the run.</param>
    /// <param name="index">Gives the layout, and receives the checksums.</param>
    /// <param name="output">The parity file.</param>
    /// <param name="read">Reads data cells, as <see cref="CellHasher.Scan"/> does.</param>
    public BandEncoder(
        OperationContext operation, SetIndex index, PendingFile output, Func<long, Span<byte>, uint[]> read)
    {
        (_operation, _index, _output, _read, _layout) = (operation, index, output, read, index.Layout);
        _width = GroupBand.WidthFor(_layout, operation.Memory, _layout.Groups);
        _parity =
            new BandParity(operation, new RunEncoder(_layout.DataRows, _layout.ParityRows, RowKernels.Best), _width);
    }

    public void Run()
    {
        for (int first = 0; first < _layout.Groups; first += _width)
        {
            for (int run = 0; run < _parity.Runs; run++)
            {
                ReadRun(run, first);
                _parity.Add(run, GroupsFrom(first));
            }
        }

        int lastBand = (_layout.Groups - 1) / _width * _width;
        _operation.For(_layout.ParityRows, row => WriteParityRow((int)row, lastBand));
    }

    private int GroupsFrom(int firstGroup) => Math.Min(_width, _layout.Groups - firstGroup);

    // The parity of the previous band is written while the first run is read. Writes to one file wait for each other,
    // so they alternate with the reads.
    private void ReadRun(int run, int firstGroup)
    {
        (int firstRow, int reads) = _parity.RowsOf(run);
        int writes = run == 0 && firstGroup > 0 ? _layout.ParityRows : 0;
        _operation.For(2 * Math.Max(reads, writes), step =>
        {
            (int row, bool isWrite) = ((int)step / 2, step % 2 == 0);
            if (isWrite && row < writes)
            {
                WriteParityRow(row, firstGroup - _width);
            }
            else if (!isWrite && row < reads)
            {
                ReadDataRow(firstRow + row, firstGroup);
            }
        });
    }

    private void ReadDataRow(int row, int firstGroup) =>
        _parity.Fill(row, _layout.CellsIn(row, firstGroup, GroupsFrom(firstGroup)), (slot, cells) =>
        {
            long firstCell = _layout.RowStart(row) + firstGroup + slot;
            uint[] checks = _read(firstCell, cells);
            CellChecksums[] sums = new CellChecksums[checks.Length];
            for (int i = 0; i < sums.Length; i++)
            {
                sums[i] = new CellChecksums(checks[i], Cell.Crc(cells.Slice(i * Cell.Size, Cell.Size)));
            }

            _index.SetSums(firstCell, sums);
            _operation.Advance(cells.Length);
        });

    private void WriteParityRow(int parityRow, int firstGroup)
    {
        int row = _layout.DataRows + parityRow;
        ChunkedIO.InOrder(_operation, 0, GroupsFrom(firstGroup) * Cell.Size, (at, cells) =>
        {
            int slot = (int)(at / Cell.Size);
            CellChecksums[] sums = new CellChecksums[cells.Length / Cell.Size];
            for (int i = 0; i < sums.Length; i++)
            {
                Span<byte> cell = cells.Slice(i * Cell.Size, Cell.Size);
                Cell.FromRow(_parity.ParityAt(parityRow, slot + i), row, cell);
                sums[i] = CellChecksums.Of(cell);
            }

            long firstCell = _layout.RowStart(row) + firstGroup + slot;
            _index.SetSums(firstCell, sums);
            SetWriter.WriteParity(_output, _layout, firstCell, cells);
        });
    }
}
