using FecStream.Codes;

namespace FecStream.Files;

/// <summary>
/// The dimensions of a parity set, and the positions of its parity cells and index pages in the parity file.
/// </summary>
/// <remarks>
/// With G groups, data cell c is in row c / G of group c mod G, so neighbouring cells belong to different groups.
/// Parity cells are numbered after the data cells, row by row. The index is split into pages, which have their own
/// groups and parity and are spread evenly among the parity cells.
/// </remarks>
/// <param name="DataCells">The number of cells that the concatenated files fill; at least one.</param>
/// <param name="Groups">The number of groups, G.</param>
/// <param name="ParityRows">Parity cells in a group.</param>
/// <param name="Entries">The number of files, folders and symlinks.</param>
/// <param name="IndexBytes">The length of the index.</param>
/// <param name="IndexParity">Parity pages in a group of the index.</param>
/// <param name="Version">The version of the format.</param>
internal sealed record SetLayout(
    long DataCells, int Groups, int ParityRows, int Entries, long IndexBytes, int IndexParity,
    byte Version = PageHeader.FirstVersion)
{
    public const int MaxEntries = 1 << 24;
    public const long MaxBytes = 64L << 40;

    private const int MaxIndexRows = 64;
    private const int MinParityRows = 4;
    private const int MinIndexParity = 6;

    public int DataRows => (int)Ceiling(DataCells, Groups);

    public int Rows => DataRows + ParityRows;

    public long ParityCells => (long)Groups * ParityRows;

    public long Cells => DataCells + ParityCells;

    public long HashesAt => Cells * CellChecksums.Size;

    /// <summary>Where the list of entries begins in the index, after the checksums and the hashes.</summary>
    public long ListAt => HashesAt + ((long)ContentHash.Size * Entries);

    public int IndexGroups => (int)Ceiling(Ceiling(IndexBytes, PageHeader.Payload), MaxIndexRows);

    public int IndexRows => (int)Ceiling(Ceiling(IndexBytes, PageHeader.Payload), IndexGroups);

    public long IndexPages => (long)IndexGroups * (IndexRows + IndexParity);

    public long StoredBytes => (ParityCells + IndexPages) * Cell.Size;

    /// <summary>
    /// Whether the numbers describe a possible set. The order of the tests matters, because the later ones divide by
    /// or multiply the values that the earlier ones have bounded.
    /// </summary>
    public bool IsValid => HasValidDataShape && HasValidIndexShape && PagePositionsFitInALong;

    private bool HasValidDataShape =>
        DataCells is >= 1 and <= MaxBytes / Cell.Size
        && Groups >= 1 && Groups <= DataCells && DataCells <= 256L * Groups
        && ReedSolomonCode.Exists(DataRows, ParityRows);

    private bool HasValidIndexShape =>
        Entries is >= 0 and <= MaxEntries && IndexBytes > ListAt && ReedSolomonCode.Exists(IndexRows, IndexParity);

    private bool PagePositionsFitInALong => ParityCells + IndexPages < long.MaxValue / (IndexPages + 1);

    /// <summary>
    /// Chooses the layout of a new set. It prefers the longest codewords, but accepts up to 30% more groups if that
    /// saves at least 1% of the parity.
    /// </summary>
    public static SetLayout Plan(long bytes, int entries, long listBytes, double redundancy)
    {
        long cells = Math.Max(1, Cell.CountFor(bytes));
        SetLayout? best = null;
        for (int rows = (int)Math.Min(255, cells), longest = 0; rows > 0 && 1.3 * rows >= longest; rows--)
        {
            // An odd number of groups spreads a fault in every 2nd, 4th or 8th sector over all the groups.
            long groups = Ceiling(cells, rows);
            groups += groups > 4 && groups % 2 == 0 ? 1 : 0;
            int parity = (int)Math.Max(MinParityRows, Math.Ceiling((Ceiling(cells, groups) * redundancy / 100) - 1e-9));
            SetLayout layout = new(cells, (int)groups, parity, entries, 0, 0);
            bool isBetter = best is null || layout.ParityCells < best.ParityCells * 0.99;
            best = isBetter && ReedSolomonCode.Exists(layout.DataRows, parity) ? layout : best;
            longest = Math.Max(longest, best?.DataRows ?? 0);
        }

        best = best! with { IndexBytes = best.ListAt + listBytes };
        int indexParity = (int)Math.Ceiling(best.IndexRows * (1 + (redundancy / 100)));
        return best with { IndexParity = Math.Max(MinIndexParity, indexParity) };
    }

    /// <summary>
    /// The number of a row's first cell. A data row may be short or empty; its missing cells count as zeroes.
    /// </summary>
    public long RowStart(int row) =>
        row < DataRows ? (long)row * Groups : DataCells + ((long)(row - DataRows) * Groups);

    /// <summary>The number of cells that a row has in a range of groups.</summary>
    public int CellsIn(int row, int firstGroup, int groups) =>
        row < DataRows ? (int)Math.Clamp(DataCells - RowStart(row) - firstGroup, 0, groups) : groups;

    public int GroupOf(long cell) => (int)((cell < DataCells ? cell : cell - DataCells) % Groups);

    /// <summary>Where a page of the index lies in the parity file.</summary>
    public long IndexPageAt(long page) => page * (ParityCells + IndexPages) / IndexPages * Cell.Size;

    /// <summary>
    /// Splits a range of parity cells into ranges that are contiguous in the parity file. Each result also gives the
    /// index page that precedes it.
    /// </summary>
    public IEnumerable<(int Skipped, int Count, long Offset, long IndexPage)> ParityRanges(long firstCell, int count)
    {
        for (int skipped = 0, length; skipped < count; skipped += length)
        {
            long number = firstCell - DataCells + skipped, before = Ceiling((number + 1) * IndexPages, ParityCells);
            long offset = (number + before) * Cell.Size;
            length = (int)Math.Min(count - skipped, (IndexPageAt(before) - offset) / Cell.Size);
            yield return (skipped, length, offset, before - 1);
        }
    }

    private static long Ceiling(long dividend, long divisor) => (dividend + divisor - 1) / divisor;
}
