using FecStream.Codes;

namespace FecStream.Streaming;

/// <summary>How a stripe is cut into cells, and the cells dealt into groups.</summary>
/// <remarks>
/// The data cells come first, in order, and then the parity cells. Cell i belongs to group i mod <see cref="Groups"/>,
/// and the cells of a group are the rows of one block of codewords. Any run of cells is therefore shared out evenly among
/// the groups, wherever it starts.
/// </remarks>
/// <param name="Length">Bytes of the user's data.</param>
/// <param name="Width">Payload bytes in each cell.</param>
/// <param name="Groups">The number of groups.</param>
/// <param name="Cells">The number of cells, data and parity together.</param>
internal readonly record struct StripeLayout(long Length, int Width, int Groups, int Cells)
{
    /// <summary>A cell is at most one 4 KiB sector, so that a lost sector costs one cell.</summary>
    public const int LargestCell = 4096;

    public const int WidestPayload = LargestCell - CellHeader.Size;

    /// <summary>The cells that hold the user's data and the seal.</summary>
    public int DataCells => (int)((Length + StripeSeal.Size + Width - 1) / Width);

    public int ParityCells => Cells - DataCells;

    /// <summary>
    /// The code's k. In groups that are one data cell short, the last data row is all zeroes and is not stored.
    /// </summary>
    public int DataRows => (DataCells + Groups - 1) / Groups;

    public int ParityRows => ParityCells / Groups;

    public int CellSize => Width + CellHeader.Size;

    public long ParityBytes => (long)ParityCells * CellSize;

    public long StoredBytes => (long)Cells * CellSize;

    /// <summary>The longest run of stored bytes that cannot touch more cells than there is parity.</summary>
    public long LongestBurst => ((long)(ParityCells - 1) * CellSize) + 1;

    public bool IsValid =>
        Width is >= 1 and <= WidestPayload
        && Length + StripeSeal.Size <= (long)Cells * Width
        && Groups >= 1 && Groups <= DataCells
        && ParityCells % Groups == 0
        && ReedSolomonCode.Exists(DataRows, ParityRows);

    /// <summary>The cell that is a given row of a group; -1 for a row of zeroes that is not stored.</summary>
    public int CellAt(int group, int row)
    {
        int dataCells = DataCells, dataRows = (dataCells + Groups - 1) / Groups;
        if (row < dataRows)
        {
            return (row * Groups) + group < dataCells ? (row * Groups) + group : -1;
        }

        int firstParityCell = dataCells + ((group + Groups - (dataCells % Groups)) % Groups);
        return firstParityCell + ((row - dataRows) * Groups);
    }

    /// <summary><see cref="CellAt"/> for every row of a group.</summary>
    public int[] CellsOf(int group)
    {
        int[] cells = new int[DataRows + ParityRows];
        for (int row = 0; row < cells.Length; row++)
        {
            cells[row] = CellAt(group, row);
        }

        return cells;
    }

    /// <summary>
    /// How far a cell is rotated, which is also where in the cell its header lies. Steps of the golden ratio keep the
    /// rows of a group evenly apart, so a fault that repeats in every sector hits neither one codeword nor every header.
    /// </summary>
    public int Rotation(int cell) => (int)((uint)(ushort)(cell / Groups * 40503) * (uint)Width >> 16);
}
