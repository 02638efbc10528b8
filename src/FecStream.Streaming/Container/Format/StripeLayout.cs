using FecStream.Codes;

namespace FecStream.Streaming;

/// <summary>How a stripe is divided into cells, and how the cells are assigned to groups.</summary>
/// <remarks>
/// The data cells come first, in order, and then the parity cells. Cell i belongs to group i mod <see cref="Groups"/>,
/// and the cells of a group are the rows of one block of codewords. Any range of consecutive cells is therefore spread
/// evenly over the groups, wherever it starts. The cells that describe a custom code form one more group. They come
/// last in memory, but in the container they are spread evenly among the other cells.
/// </remarks>
/// <param name="Length">Bytes of the user's data.</param>
/// <param name="Width">Payload bytes in each cell.</param>
/// <param name="Groups">The number of groups.</param>
/// <param name="Cells">The number of cells, of all kinds together.</param>
/// <param name="Shape">The shape of the custom code; all zeroes for the default code.</param>
internal readonly record struct StripeLayout(long Length, int Width, int Groups, int Cells, CodeShape Shape = default)
{
    /// <summary>A cell is at most one 4 KiB sector, so that a lost sector costs one cell.</summary>
    public const int LargestCell = 4096;

    public const int WidestPayload = LargestCell - CellHeader.Size;

    /// <summary>The maximum number of cells in a stripe, because a header has three bytes for the index.</summary>
    public const int MaxCells = (1 << 24) - 1;

    /// <summary>Whether the stripe uses a custom code, and therefore stores a description of that code.</summary>
    public bool IsDescribed => Shape.DataRows > 0;

    /// <summary>The bytes of a data cell that are used.</summary>
    public int DataWidth => Width - Shape.Padding;

    /// <summary>
    /// Where the trailer begins: after the user's data, and after the digest of the code description if there is one.
    /// </summary>
    public long TrailerOffset => Length + (IsDescribed ? Digest.Size : 0);

    /// <summary>The number of cells that hold the user's data and the trailer.</summary>
    public int DataCells => (int)((TrailerOffset + StripeTrailer.Size + DataWidth - 1) / DataWidth);

    public int ParityCells => CodedCells - DataCells;

    /// <summary>
    /// The code's k. In groups that are short of data cells, the last data rows are all zeroes and are not stored.
    /// </summary>
    public int DataRows => IsDescribed ? Shape.DataRows : (DataCells + Groups - 1) / Groups;

    public int ParityRows => ParityCells / Groups;

    /// <summary>The index of the group that holds the code description. It comes after the other groups.</summary>
    public int DescriptionGroup => Groups;

    /// <summary>The number of groups, with that of the code description if there is one.</summary>
    public int AllGroups => Groups + (IsDescribed ? 1 : 0);

    public int CellSize => Width + CellHeader.Size;

    /// <summary>The stored size of all cells that are not data cells.</summary>
    public long ParityBytes => (long)(Cells - DataCells) * CellSize;

    public long StoredBytes => (long)Cells * CellSize;

    public bool IsValid => HasValidSizes && HasValidGroups && HasValidCode;

    private bool HasValidSizes =>
        Width <= WidestPayload && DataWidth >= 1
        && TrailerOffset + StripeTrailer.Size <= (long)Cells * DataWidth && Cells <= MaxCells;

    private bool HasValidGroups => Groups >= 1 && Groups <= DataCells && ParityCells % Groups == 0;

    private bool HasValidCode => IsDescribed ? Shape.IsValid : ReedSolomonCode.Exists(DataRows, ParityRows);

    private int CodedCells => Cells - Shape.DescriptionCells;

    /// <summary>
    /// Creates the layout for a custom code, computing the numbers of groups and cells. The result may be invalid.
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
    /// The longest burst, in stored bytes, that damages no more cells in any group than its code is sure to recover.
    /// </summary>
    /// <param name="distance">The minimum distance of the stripe's code.</param>
    public long LongestBurst(int distance)
    {
        long cells = (long)(distance - 1) * Groups;
        cells = IsDescribed ? Math.Min(cells, (long)Shape.DescriptionParity * Cells / Shape.DescriptionCells) : cells;
        return Math.Max(0, ((cells - 1) * CellSize) + 1);
    }

    /// <summary>
    /// Converts a cell's index in memory to its index in the container, which is the index in its header.
    /// </summary>
    public int StoredIndex(int cell) => IsDescribed ? StoredIndexWithDescription(cell) : cell;

    /// <summary>The inverse of <see cref="StoredIndex"/>.</summary>
    public int CellStoredAt(int index) =>
        DescriptionRowAt(index) is int row ? CodedCells + row : index - DescriptionCellsBefore(index);

    /// <summary>
    /// The row of the code description that is stored at an index; null if another kind of cell is stored there.
    /// </summary>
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

        // CellAt divides, which is slow, so it is avoided for the rows that are data cells in every group.
        int fullRows = group == DescriptionGroup ? 0 : DataCells / Groups;
        for (int row = 0; row < cells.Length; row++)
        {
            cells[row] = row < fullRows ? (row * Groups) + group : CellAt(group, row);
        }

        return cells;
    }

    /// <summary>
    /// How far a cell is rotated, which is also the offset of the header in the cell. The rotation advances by the
    /// golden ratio from row to row, which spreads the rows of a group evenly. A fault at the same offset of every
    /// sector therefore hits neither a single codeword nor every header.
    /// </summary>
    public int Rotation(int index) => RotationOf(index / Groups, Width);

    public static int RotationOf(int row, int width) => (int)((uint)(ushort)(row * 40503) * (uint)width >> 16);

    // The cells of the description are stored at even intervals, and the other cells move up to make room for them.
    private int StoredIndexWithDescription(int cell) =>
        cell < CodedCells
            ? cell + (int)((((cell + 1L) * Shape.DescriptionCells) + CodedCells - 1) / CodedCells)
            : (int)((long)(cell - CodedCells) * Cells / Shape.DescriptionCells);

    private int DescriptionCellsBefore(int index) =>
        IsDescribed ? (int)((((long)index * Shape.DescriptionCells) + Cells - 1) / Cells) : 0;
}
