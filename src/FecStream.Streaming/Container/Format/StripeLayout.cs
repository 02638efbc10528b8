using FecStream.Codes;

namespace FecStream.Streaming;

/// <summary>How a stripe is cut into cells, and the cells dealt into groups.</summary>
/// <remarks>
/// The data cells come first, in order, and then the parity cells. Cell i belongs to group i mod <see cref="Groups"/>,
/// and the cells of a group are the rows of one block of codewords. Any run of cells is therefore shared out evenly
/// among the groups, wherever it starts. The cells that describe a code are one more group. In memory they come last,
/// and in the container they are spread evenly among the others.
/// </remarks>
/// <param name="Length">Bytes of the user's data.</param>
/// <param name="Width">Payload bytes in each cell.</param>
/// <param name="Groups">The number of groups.</param>
/// <param name="Cells">The number of cells, of all kinds together.</param>
/// <param name="Shape">The code, if it is not the default one.</param>
internal readonly record struct StripeLayout(long Length, int Width, int Groups, int Cells, CodeShape Shape = default)
{
    /// <summary>A cell is at most one 4 KiB sector, so that a lost sector costs one cell.</summary>
    public const int LargestCell = 4096;

    public const int WidestPayload = LargestCell - CellHeader.Size;

    /// <summary>A cell's index has three bytes.</summary>
    public const int MaxCells = (1 << 24) - 1;

    public bool IsDescribed => Shape.DataRows > 0;

    /// <summary>The bytes of a data cell that are used.</summary>
    public int DataWidth => Width - Shape.Padding;

    /// <summary>
    /// Where the seal begins: after the user's data, and after the digest of the description if there is one.
    /// </summary>
    public long TrailerOffset => Length + (IsDescribed ? Digest.Size : 0);

    /// <summary>The cells that hold the user's data and the seal.</summary>
    public int DataCells => (int)((TrailerOffset + StripeTrailer.Size + DataWidth - 1) / DataWidth);

    public int ParityCells => CodedCells - DataCells;

    /// <summary>
    /// The code's k. In groups that are short of data cells, the last data rows are all zeroes and are not stored.
    /// </summary>
    public int DataRows => IsDescribed ? Shape.DataRows : (DataCells + Groups - 1) / Groups;

    public int ParityRows => ParityCells / Groups;

    /// <summary>The number of the description's group, which comes after the others.</summary>
    public int DescriptionGroup => Groups;

    public int CellSize => Width + CellHeader.Size;

    /// <summary>The stored size of all cells that are not data cells.</summary>
    public long ParityBytes => (long)(Cells - DataCells) * CellSize;

    public long StoredBytes => (long)Cells * CellSize;

    public bool IsValid =>
        Width <= WidestPayload && DataWidth >= 1
        && TrailerOffset + StripeTrailer.Size <= (long)Cells * DataWidth && Cells <= MaxCells
        && Groups >= 1 && Groups <= DataCells
        && ParityCells % Groups == 0
        && (IsDescribed ? Shape.IsValid : ReedSolomonCode.Exists(DataRows, ParityRows));

    private int CodedCells => Cells - Shape.DescriptionCells;

    /// <summary>
    /// The layout for a described code, in which the groups and cells follow from the rest. It may not be valid.
    /// </summary>
    public static StripeLayout Described(long length, int width, CodeShape shape)
    {
        StripeLayout layout = new(length, width, Groups: 0, Cells: 0, shape);
        if (!layout.IsDescribed || layout.DataWidth < 1)
        {
            return layout;
        }

        long dataCells = (layout.TrailerOffset + StripeTrailer.Size + layout.DataWidth - 1) / layout.DataWidth;
        long groups = (dataCells + shape.DataRows - 1) / shape.DataRows;
        long cells = dataCells + (groups * shape.ParityRows) + shape.DescriptionCells;
        return layout with { Groups = int.CreateSaturating(groups), Cells = int.CreateSaturating(cells) };
    }

    /// <summary>
    /// The longest run of stored bytes that costs no group more cells than its code is sure to solve.
    /// </summary>
    /// <param name="distance">The minimum distance of the stripe's code.</param>
    public long LongestBurst(int distance)
    {
        long cells = (long)(distance - 1) * Groups;
        cells = IsDescribed ? Math.Min(cells, (long)Shape.DescriptionParity * Cells / Shape.DescriptionCells) : cells;
        return Math.Max(0, ((cells - 1) * CellSize) + 1);
    }

    /// <summary>A cell's place in the container, which is the index in its header.</summary>
    public int StoredIndex(int cell) =>
        !IsDescribed ? cell
        : cell < CodedCells ? cell + (int)((((cell + 1L) * Shape.DescriptionCells) + CodedCells - 1) / CodedCells)
        : (int)((long)(cell - CodedCells) * Cells / Shape.DescriptionCells);

    /// <summary>The inverse of <see cref="StoredIndex"/>.</summary>
    public int CellStoredAt(int index) =>
        DescriptionRowAt(index) is int row ? CodedCells + row : index - DescriptionCellsBefore(index);

    /// <summary>The row of the description that is stored at an index, if one is.</summary>
    public int? DescriptionRowAt(int index) =>
        DescriptionCellsBefore(index) is int row && DescriptionCellsBefore(index + 1) > row ? row : null;

    /// <summary>The cell that is a given row of a group; -1 for a row of zeroes that is not stored.</summary>
    public int CellAt(int group, int row)
    {
        if (group == DescriptionGroup)
        {
            return CodedCells + row;
        }

        int dataCells = DataCells, dataRows = IsDescribed ? Shape.DataRows : (dataCells + Groups - 1) / Groups;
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
        int[] cells = new int[group == DescriptionGroup ? Shape.DescriptionCells : DataRows + ParityRows];
        for (int row = 0; row < cells.Length; row++)
        {
            cells[row] = CellAt(group, row);
        }

        return cells;
    }

    /// <summary>
    /// How far a cell is rotated, which is also where in the cell its header lies. Steps of the golden ratio keep the
    /// rows of a group evenly apart, so a fault that repeats in every sector hits neither one codeword nor every
    /// header.
    /// </summary>
    public int Rotation(int index) => RotationOf(index / Groups, Width);

    public static int RotationOf(int row, int width) => (int)((uint)(ushort)(row * 40503) * (uint)width >> 16);

    private int DescriptionCellsBefore(int index) =>
        IsDescribed ? (int)((((long)index * Shape.DescriptionCells) + Cells - 1) / Cells) : 0;
}
