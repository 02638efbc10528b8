namespace FecStream.Algebra;

/// <summary>
/// A matrix over GF(2) that packs 64 entries into each ulong, so that adding two rows takes a few XORs.
/// </summary>
internal sealed class BitMatrix
{
    private readonly ulong[] _words;

    public BitMatrix(ReadOnlySpan<int> entries, int rows, int columns)
    {
        (Rows, Lanes) = (rows, (columns + 63) / 64);
        _words = new ulong[rows * Lanes];
        for (int row = 0; row < rows; row++)
        {
            Pack(entries.Slice(row * columns, columns), Row(row));
        }
    }

    public int Rows { get; }

    /// <summary>The number of ulongs in a row.</summary>
    public int Lanes { get; }

    /// <summary>All the rows, stored consecutively.</summary>
    public ReadOnlySpan<ulong> Words => _words;

    /// <summary>Packs one chosen bit of each symbol into ulongs, 64 symbols to each.</summary>
    public static void Pack(ReadOnlySpan<int> symbols, Span<ulong> words, int bit = 0)
    {
        words.Clear();
        for (int i = 0; i < symbols.Length; i++)
        {
            words[i >> 6] |= (ulong)((symbols[i] >> bit) & 1) << i;
        }
    }

    public static void Unpack(ReadOnlySpan<ulong> words, Span<int> bits)
    {
        for (int i = 0; i < bits.Length; i++)
        {
            bits[i] = (int)(words[i >> 6] >> i) & 1;
        }
    }

    public static void Xor(Span<ulong> target, ReadOnlySpan<ulong> row)
    {
        for (int lane = 0; lane < row.Length; lane++)
        {
            target[lane] ^= row[lane];
        }
    }

    public Span<ulong> Row(int row) => _words.AsSpan(row * Lanes, Lanes);

    /// <summary>
    /// Performs Gauss-Jordan elimination in place, trying the columns as pivots in the given order. Returns the pivot
    /// columns.
    /// </summary>
    public int[] Reduce(IEnumerable<int> columns)
    {
        List<int> pivots = [];
        foreach (int column in columns)
        {
            int top = pivots.Count, found = top;
            while (found < Rows && !IsSet(found, column))
            {
                found++;
            }

            if (found == Rows)
            {
                continue;
            }

            if (found != top)
            {
                Xor(Row(top), Row(found));
            }

            for (int row = 0; row < Rows; row++)
            {
                if (row != top && IsSet(row, column))
                {
                    Xor(Row(row), Row(top));
                }
            }

            pivots.Add(column);
        }

        return [.. pivots];
    }

    private bool IsSet(int row, int column) => ((_words[(row * Lanes) + (column >> 6)] >> column) & 1) != 0;
}
