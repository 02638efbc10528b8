using FecStream.Codes;
using FecStream.Kernels;

namespace FecStream.Files;

/// <summary>Which rows a reduced <see cref="ReceivedBand"/> holds, and the encoder that subtracts the others.</summary>
internal sealed record BandReduction(List<int> HeldRows, RunEncoder Encoder)
{
    /// <summary>The number of rows in memory: the held ones, and those of the encoder.</summary>
    public int RowsInMemory => HeldRows.Count + Encoder.RunRows + Encoder.SumRows;

    /// <summary>
    /// Chooses to hold only the parity and the damaged rows. Returns null if the parity is damaged or cannot replace
    /// all of those rows, or if the band would be no smaller than a whole one.
    /// </summary>
    public static BandReduction? TryPlan(SetLayout layout, DamageMap damage)
    {
        if (damage.HasBadCell((layout.DataCells, layout.Cells)) || layout.ParityRows < RunEncoder.MinParityRows)
        {
            return null;
        }

        List<int> held = [];
        for (int row = 0; row < layout.Rows; row++)
        {
            long first = layout.RowStart(row), end = first + layout.CellsIn(row, 0, layout.Groups);
            if (row >= layout.DataRows || damage.HasBadCell((first, end)))
            {
                held.Add(row);
            }
        }

        BandReduction reduction = new(held, new RunEncoder(layout.DataRows, layout.ParityRows, RowKernels.Best));
        bool isParityEnough = held.Count - layout.ParityRows <= layout.ParityRows;
        return isParityEnough && reduction.RowsInMemory < layout.Rows ? reduction : null;
    }
}
