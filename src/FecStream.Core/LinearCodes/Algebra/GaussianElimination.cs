using FecStream.Fields;
using FecStream.Kernels;

namespace FecStream.Algebra;

/// <summary>Gauss-Jordan elimination on entries that are stored row by row.</summary>
internal static class GaussianElimination
{
    // Binary matrices with at least this many columns are packed into bits. For narrower ones, packing costs more than
    // it saves.
    private const int MinPackedColumns = 32;

    /// <summary>Brings the entries to reduced row echelon form, and returns the pivot columns.</summary>
    public static int[] Reduce(FiniteField field, Span<int> entries, int rows, int columns)
    {
        if (field.Order == 2 && columns >= MinPackedColumns)
        {
            return ReducePacked(entries, rows, columns);
        }

        List<int> pivots = [];
        for (int column = 0; column < columns && pivots.Count < rows; column++)
        {
            int top = pivots.Count, found = top;
            while (found < rows && entries[(found * columns) + column] == 0)
            {
                found++;
            }

            if (found == rows)
            {
                continue;
            }

            // Both rows are zero to the left of the pivot column, so only the rest is swapped and scaled.
            Span<int> pivot = entries[((top * columns) + column)..((top + 1) * columns)];
            Span<int> source = entries.Slice((found * columns) + column, pivot.Length);
            int scale = field.Divide(1, source[0]);
            for (int i = 0; i < pivot.Length; i++)
            {
                (source[i], pivot[i]) = (pivot[i], field.Multiply(scale, source[i]));
            }

            for (int row = 0; row < rows; row++)
            {
                Span<int> other = entries.Slice((row * columns) + column, pivot.Length);
                field.SubtractMultiple(other, row == top ? 0 : other[0], pivot);
            }

            pivots.Add(column);
        }

        return [.. pivots];
    }

    private static int[] ReducePacked(Span<int> entries, int rows, int columns)
    {
        BitMatrix packed = new(entries, rows, columns);
        int[] pivots = packed.Reduce(Enumerable.Range(0, columns));
        for (int row = 0; row < rows; row++)
        {
            BitMatrix.Unpack(packed.Row(row), entries.Slice(row * columns, columns));
        }

        return pivots;
    }
}
