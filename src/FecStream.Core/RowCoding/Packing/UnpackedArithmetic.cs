using System.Buffers;
using FecStream.Algebra;
using FecStream.Fields;
using FecStream.Kernels;

namespace FecStream.Packing;

/// <summary>
/// Row arithmetic for any field. It unpacks a tile (a range of columns that fits the cache) to one integer per symbol,
/// computes on the tile, and packs the rows that changed.
/// </summary>
internal sealed class UnpackedArithmetic(FiniteField field, RowPacking packing, int dataRows) : RowArithmetic
{
    private const int ColumnsInATile = 1024;

    // The width of a tile, rounded up so that every tile begins on a byte boundary and a chunk boundary, in both data
    // rows and parity rows.
    private readonly int _stride = RoundUp(ColumnsInATile, 8 * packing.Data.Symbols * packing.Parity.Symbols);

    public override void Multiply(Matrix matrix, ReadOnlySpan<Memory<byte>> rows, int[] from, int[] to)
    {
        using GroupBand tile = new(from.Length + to.Length, _stride, packing.Columns(rows[0].Length));
        while (tile.MoveNext())
        {
            for (int i = 0; i < from.Length; i++)
            {
                Unpack(rows, from[i], tile, i);
            }

            MultiplyTile(matrix, tile);
            for (int i = 0; i < to.Length; i++)
            {
                Pack(tile, from.Length + i, rows, to[i]);
            }
        }
    }

    public override void RepairColumns(
        Matrix check, ReadOnlySpan<Memory<byte>> rows, int[] suspects, ColumnRepair repair)
    {
        using GroupBand tile = new(rows.Length + check.Rows, _stride, packing.Columns(rows[0].Length));
        bool[] needsPacking = new bool[rows.Length];
        while (tile.MoveNext())
        {
            // Repacking a row also repairs two kinds of damage that no syndrome shows: a chunk whose value is out of
            // range, and nonzero bits in the padding at the end of the row.
            for (int row = 0; row < rows.Length; row++)
            {
                needsPacking[row] = !Unpack(rows, row, tile, row) || tile.IsLast;
            }

            MultiplyTile(check, tile);
            if (!RepairTile(tile, check, repair, needsPacking))
            {
                return;
            }

            foreach (int row in suspects)
            {
                if (needsPacking[row])
                {
                    Pack(tile, row, rows, row);
                }
            }
        }
    }

    private static int RoundUp(int value, int unit) => (value + unit - 1) / unit * unit;

    private bool RepairTile(GroupBand tile, Matrix check, ColumnRepair repair, bool[] changed)
    {
        int[] syndrome = new int[check.Rows];
        for (int column = 0; (column = NextDamaged(tile, check, column)) < tile.Count; column++)
        {
            for (int i = 0; i < syndrome.Length; i++)
            {
                syndrome[i] = tile[check.Columns + i][column];
            }

            if (!repair(tile.First + column, syndrome, out int[]? error))
            {
                return false;
            }

            for (int row = 0; row < error?.Length; row++)
            {
                tile[row][column] = field.Subtract(tile[row][column], error[row]);
                changed[row] |= error[row] != 0;
            }
        }

        return true;
    }

    private static int NextDamaged(GroupBand tile, Matrix check, int from)
    {
        int next = tile.Count;
        for (int i = 0; i < check.Rows && next > from; i++)
        {
            next = tile[check.Columns + i][from..next].IndexOfAnyExcept(0) is >= 0 and int found ? from + found : next;
        }

        return next;
    }

    // The first rows of the tile are the inputs of the product. The outputs are written to the rows after them.
    private void MultiplyTile(Matrix matrix, GroupBand tile)
    {
        for (int output = 0; output < matrix.Rows; output++)
        {
            field.CombineRows(matrix.Row(output), tile.All, _stride, tile[matrix.Columns + output][..tile.Count]);
        }
    }

    private bool Unpack(ReadOnlySpan<Memory<byte>> rows, int row, GroupBand tile, int slot)
    {
        SymbolPacker run = row < dataRows ? packing.Data : packing.Parity;
        return run.Unpack(
            rows[row].Span[run.BytesOf(tile.First).Start..], tile[slot][..RoundUp(tile.Count, run.Symbols)]);
    }

    private void Pack(GroupBand tile, int slot, ReadOnlySpan<Memory<byte>> rows, int row)
    {
        SymbolPacker run = row < dataRows ? packing.Data : packing.Parity;
        Span<byte> bytes = rows[row].Span[run.BytesOf(tile.First).Start..];
        tile[slot][tile.Count..].Clear();
        run.Pack(
            tile[slot][..RoundUp(tile.Count, run.Symbols)], tile.IsLast ? bytes : bytes[..run.BytesOf(_stride).Start]);
    }

    /// <summary>A pooled buffer that holds the unpacked symbols of one range of columns at a time.</summary>
    private sealed class GroupBand(int rows, int stride, int columns) : IDisposable
    {
        private readonly int[] _symbols = ArrayPool<int>.Shared.Rent(rows * stride);

        public int First { get; private set; } = -stride;

        public int Count => Math.Min(stride, columns - First);

        public bool IsLast => First + stride >= columns;

        public ReadOnlySpan<int> All => _symbols;

        public Span<int> this[int slot] => _symbols.AsSpan(slot * stride, stride);

        // A row that is too short to hold any symbol still gets one tile, so that packing the tile zeroes the row.
        public bool MoveNext() => (First += stride) < Math.Max(columns, 1);

        public void Dispose() => ArrayPool<int>.Shared.Return(_symbols);
    }
}
