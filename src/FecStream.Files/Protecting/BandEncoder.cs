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
    private readonly CellHasher _hasher;
    private readonly Action<UnreadableRange> _onHole;
    private readonly SetLayout _layout;
    private readonly int _width;
    private readonly int _bandsPerRequest;
    private readonly BandParity _parity;

    /// <param name="operation">The context of the run.</param>
    /// <param name="index">Gives the layout, and receives the checksums.</param>
    /// <param name="output">The parity file.</param>
    /// <param name="hasher">Reads the data cells.</param>
    /// <param name="onHole">Called for each range that cannot be read.</param>
    public BandEncoder(
        OperationContext operation, SetIndex index, PendingFile output, CellHasher hasher,
        Action<UnreadableRange> onHole)
    {
        (_operation, _index, _output, _layout) = (operation, index, output, index.Layout);
        (_hasher, _onHole) = (hasher, onHole);
        int widest = GroupBand.WidthFor(_layout, operation.Memory, _layout.Groups);
        _bandsPerRequest = GroupBand.NarrowBandsIn(widest, index);
        _width = (widest + _bandsPerRequest - 1) / _bandsPerRequest;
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
                RequestAhead(firstRow + row, firstGroup);
                ReadDataRow(firstRow + row, firstGroup);
            }
        });
    }

    private void RequestAhead(int row, int firstGroup)
    {
        int groups = _bandsPerRequest * _width;
        if (_bandsPerRequest > 1 && firstGroup % groups == 0)
        {
            int count = _layout.CellsIn(row, firstGroup, Math.Min(groups, _layout.Groups - firstGroup));
            _hasher.ReadAhead(_layout.RowStart(row) + firstGroup, count);
        }
    }

    private void ReadDataRow(int row, int firstGroup) =>
        _parity.Fill(row, _layout.CellsIn(row, firstGroup, GroupsFrom(firstGroup)), (slot, cells) =>
        {
            long firstCell = _layout.RowStart(row) + firstGroup + slot;
            uint[] checks = _hasher.Scan(firstCell, cells, _onHole);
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
