using FecStream.Codes;
using FecStream.Kernels;

namespace FecStream.Files;

/// <summary>Computes and writes the parity of a set, and stores the checksums of all cells in the index.</summary>
internal sealed class BandEncoder
{
    private readonly OperationContext _operation;
    private readonly SetIndex _index;
    private readonly PendingFile _output;
    private readonly CellHasher _hasher;
    private readonly Action<UnreadableRange> _onHole;
    private readonly SetLayout _layout;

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
    }

    public void Run()
    {
        RunEncoder encoder = new(_layout.DataRows, _layout.ParityRows, RowKernels.Best);
        int wideWidth = GroupBand.WidthFor(_layout, _operation.Memory, _layout.Groups);
        BandSchedule schedule = new(_operation, _index, _hasher.Reader, wideWidth, encoder.RunRows + encoder.SumRows);
        List<BandRange> bands = [];
        for (int first = 0; first < _layout.Groups; first += schedule.Width)
        {
            bands.Add(new BandRange(first, Math.Min(schedule.Width, _layout.Groups - first)));
        }

        schedule.Run(
            bands, () => new BandParity(_operation, encoder, schedule),
            (parity, band) => Encode(parity, band, schedule.ThreadsPerBand));
    }

    private void Encode(BandParity parity, BandRange band, int threads)
    {
        for (int run = 0; run < parity.Runs; run++)
        {
            (int firstRow, int rows) = parity.RowsOf(run);
            _operation.For(rows, threads, row => ReadDataRow(parity, firstRow + (int)row, band));
            parity.Add(run, band.Groups);
        }

        _operation.For(_layout.ParityRows, threads, row => WriteParityRow(parity, (int)row, band));
    }

    private void ReadDataRow(BandParity parity, int row, BandRange band) =>
        parity.Fill(row, _layout.CellsIn(row, band.FirstGroup, band.Groups), (slot, cells) =>
        {
            long firstCell = _layout.RowStart(row) + band.FirstGroup + slot;
            uint[] checks = _hasher.Scan(firstCell, cells, _onHole);
            CellChecksums[] sums = new CellChecksums[checks.Length];
            for (int i = 0; i < sums.Length; i++)
            {
                sums[i] = new CellChecksums(checks[i], Cell.Crc(cells.Slice(i * Cell.Size, Cell.Size)));
            }

            _index.SetSums(firstCell, sums);
            _operation.Advance(cells.Length);
        });

    private void WriteParityRow(BandParity parity, int parityRow, BandRange band)
    {
        int row = _layout.DataRows + parityRow;
        ChunkedIO.InOrder(_operation, 0, band.Groups * Cell.Size, (at, cells) =>
        {
            int slot = (int)(at / Cell.Size);
            CellChecksums[] sums = new CellChecksums[cells.Length / Cell.Size];
            for (int i = 0; i < sums.Length; i++)
            {
                Span<byte> cell = cells.Slice(i * Cell.Size, Cell.Size);
                Cell.FromRow(parity.ParityAt(parityRow, slot + i), row, cell);
                sums[i] = CellChecksums.Of(cell);
            }

            long firstCell = _layout.RowStart(row) + band.FirstGroup + slot;
            _index.SetSums(firstCell, sums);
            SetWriter.WriteParity(_output, _layout, firstCell, cells);
        });
    }
}
