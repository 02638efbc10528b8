using FecStream.Fields;
using FecStream.Kernels;

namespace FecStream.Algebra;

/// <summary>
/// An immutable matrix over a finite field. Rows and columns are counted from 0, and a matrix may have no rows or no
/// columns.
/// </summary>
public sealed class Matrix : IEquatable<Matrix>
{
    private readonly int[] _entries;

    /// <summary>Creates a matrix from a function that gives the entry at each row and column.</summary>
    /// <exception cref="ArgumentException">A value is not an element of the field.</exception>
    public Matrix(FiniteField field, int rows, int columns, Func<int, int, int> entry)
    {
        ArgumentNullException.ThrowIfNull(field);
        ArgumentNullException.ThrowIfNull(entry);
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        (Field, Rows, Columns, _entries) = (field, rows, columns, new int[checked(rows * columns)]);
        for (int row = 0, at = 0; row < rows; row++)
        {
            for (int column = 0; column < columns; column++)
            {
                int value = _entries[at++] = entry(row, column);
                if (!field.Contains(value))
                {
                    throw new ArgumentException(
                        $"{value}, in row {row} and column {column}, is not an element of {field}.");
                }
            }
        }
    }

    private Matrix(FiniteField field, int rows, int columns, int[] entries) =>
        (Field, Rows, Columns, _entries) = (field, rows, columns, entries);

    /// <summary>The field of the entries.</summary>
    public FiniteField Field { get; }

    /// <summary>The number of rows.</summary>
    public int Rows { get; }

    /// <summary>The number of columns.</summary>
    public int Columns { get; }

    /// <summary>Whether every entry is zero.</summary>
    public bool IsZero => !Entries.ContainsAnyExcept(0);

    internal ReadOnlySpan<int> Entries => _entries;

    /// <summary>The entry at the given row and column.</summary>
    public int this[int row, int column] => Row(row)[column];

    /// <summary>Makes a matrix from one or more rows of equal length.</summary>
    /// <exception cref="ArgumentException">
    /// The rows differ in length, or a value is not an element of the field.
    /// </exception>
    public static Matrix FromRows(FiniteField field, params IReadOnlyList<int[]> rows)
    {
        ArgumentNullException.ThrowIfNull(rows);
        return rows.Count > 0 && rows.All(row => row.Length == rows[0].Length)
            ? new Matrix(field, rows.Count, rows[0].Length, (row, column) => rows[row][column])
            : throw new ArgumentException("A matrix needs one or more rows of equal length.");
    }

    /// <summary>The identity matrix.</summary>
    public static Matrix Identity(FiniteField field, int size) =>
        new(field, size, size, (row, column) => row == column ? 1 : 0);

    /// <summary>The entries of a row.</summary>
    public ReadOnlySpan<int> Row(int row) =>
        (uint)row < (uint)Rows
            ? _entries.AsSpan(row * Columns, Columns)
            : throw new ArgumentOutOfRangeException(nameof(row));

    /// <summary>The transpose.</summary>
    public Matrix Transpose() => new(Field, Columns, Rows, (row, column) => _entries[(column * Columns) + row]);

    /// <summary>Returns a matrix of the given rows, in the given order.</summary>
    public Matrix SelectRows(IReadOnlyList<int> rows)
    {
        ArgumentNullException.ThrowIfNull(rows);
        return new(Field, rows.Count, Columns, (row, column) => this[rows[row], column]);
    }

    /// <summary>Returns a matrix of the given columns, in the given order.</summary>
    public Matrix SelectColumns(IReadOnlyList<int> columns)
    {
        ArgumentNullException.ThrowIfNull(columns);
        return new(Field, Rows, columns.Count, (row, column) => this[row, columns[column]]);
    }

    /// <summary>The product of this matrix and another on its right.</summary>
    public Matrix Multiply(Matrix right)
    {
        ArgumentNullException.ThrowIfNull(right);
        if (!Field.Equals(right.Field) || Columns != right.Rows)
        {
            throw new ArgumentException($"A matrix of {Shape} cannot be multiplied by one of {right.Shape}.");
        }

        int[] product = new int[checked(Rows * right.Columns)];
        for (int row = 0; row < Rows; row++)
        {
            right.AddCombination(Row(row), product.AsSpan(row * right.Columns, right.Columns));
        }

        return new Matrix(Field, Rows, right.Columns, product);
    }

    /// <summary>
    /// The product vM of a row vector and this matrix: the sum of the rows, each times its coefficient.
    /// </summary>
    public int[] CombineRows(ReadOnlySpan<int> coefficients)
    {
        CheckVector(coefficients, Rows);
        int[] sum = new int[Columns];
        AddCombination(coefficients, sum);
        return sum;
    }

    /// <summary>
    /// The reduced row echelon form, of the same shape, and the column of the leading 1 in each nonzero row.
    /// </summary>
    public (Matrix Form, int[] Pivots) ReducedRowEchelonForm()
    {
        int[] entries = [.. _entries];
        int[] pivots = GaussianElimination.Reduce(Field, entries, Rows, Columns);
        return (new Matrix(Field, Rows, Columns, entries), pivots);
    }

    /// <summary>The rank: the greatest number of linearly independent rows, or columns.</summary>
    public int Rank() => ReducedRowEchelonForm().Pivots.Length;

    /// <summary>
    /// Returns a matrix whose rows are a basis of the vectors x with Mx = 0. The basis has the identity in the columns
    /// where M has no pivot.
    /// </summary>
    public Matrix NullSpace()
    {
        (Matrix form, int[] pivots) = ReducedRowEchelonForm();
        return form.NullSpaceOfReduced(pivots);
    }

    /// <summary>The inverse; null if the matrix is not square or is singular.</summary>
    public Matrix? Inverse() => Rows == Columns ? Solve(Identity(Field, Rows)) : null;

    /// <summary>
    /// Solves Mx = b for the vector x, setting free unknowns to zero. Returns null if there is no solution.
    /// </summary>
    public int[]? Solve(ReadOnlySpan<int> b)
    {
        CheckVector(b, Rows);
        return Solve(new Matrix(Field, Rows, 1, b.ToArray()))?._entries;
    }

    /// <summary>
    /// Solves MX = B for the matrix X, setting free unknowns to zero. Returns null if there is no solution.
    /// </summary>
    public Matrix? Solve(Matrix b)
    {
        ArgumentNullException.ThrowIfNull(b);
        if (!Field.Equals(b.Field) || Rows != b.Rows)
        {
            throw new ArgumentException($"A matrix of {Shape} cannot be solved for one of {b.Shape}.");
        }

        (Matrix form, int[] pivots) = Augment(b).ReducedRowEchelonForm();
        if (pivots.Length > 0 && pivots[^1] >= Columns)
        {
            return null;
        }

        int[] solution = new int[Columns * b.Columns];
        for (int row = 0; row < pivots.Length; row++)
        {
            form.Row(row)[Columns..].CopyTo(solution.AsSpan(pivots[row] * b.Columns));
        }

        return new Matrix(Field, Columns, b.Columns, solution);
    }

    /// <summary>Whether the other matrix has the same field, shape and entries.</summary>
    public bool Equals(Matrix? other) =>
        other is not null && Field.Equals(other.Field) && (Rows, Columns) == (other.Rows, other.Columns)
        && Entries.SequenceEqual(other._entries);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as Matrix);

    /// <inheritdoc/>
    public override int GetHashCode() => _entries.Aggregate(HashCode.Combine(Field, Rows, Columns), HashCode.Combine);

    /// <summary>Formats the matrix with one line for each row, and the columns aligned.</summary>
    public override string ToString()
    {
        int width = $"{_entries.DefaultIfEmpty().Max()}".Length;
        return string.Join('\n', _entries.Chunk(Math.Max(Columns, 1))
            .Select(row => string.Join(' ', row.Select(entry => $"{entry}".PadLeft(width)))));
    }

    /// <summary>Returns the augmented matrix [this | right]. Both matrices must have the same number of rows.</summary>
    internal Matrix Augment(Matrix right) => new(
        Field, Rows, Columns + right.Columns,
        (row, column) => column < Columns ? _entries[(row * Columns) + column] : right[row, column - Columns]);

    /// <summary><see cref="NullSpace"/> of a matrix that has the identity in the given columns.</summary>
    internal Matrix NullSpaceOfReduced(int[] pivots)
    {
        int[] free = [.. Enumerable.Range(0, Columns).Except(pivots)];
        int[] basis = new int[free.Length * Columns];
        for (int i = 0; i < free.Length; i++)
        {
            basis[(i * Columns) + free[i]] = 1;
            for (int row = 0; row < pivots.Length; row++)
            {
                basis[(i * Columns) + pivots[row]] = Field.Negate(this[row, free[i]]);
            }
        }

        return new Matrix(Field, free.Length, Columns, basis);
    }

    /// <summary>Adds <see cref="CombineRows"/> to a sum, without checking the coefficients.</summary>
    internal void AddCombination(ReadOnlySpan<int> coefficients, Span<int> sum)
    {
        for (int row = 0; row < coefficients.Length; row++)
        {
            if (coefficients[row] != 0)
            {
                Field.AddMultiple(sum, coefficients[row], _entries.AsSpan(row * Columns, Columns));
            }
        }
    }

    internal void CheckVector(ReadOnlySpan<int> vector, int length)
    {
        if (vector.Length != length)
        {
            throw new ArgumentException($"{length} symbols are needed, but {vector.Length} were given.");
        }

        if (vector.IndexOfAnyExceptInRange(0, Field.Order - 1) is >= 0 and int at)
        {
            throw new ArgumentException($"{vector[at]}, at position {at}, is not an element of {Field}.");
        }
    }

    private string Shape => $"{Rows} by {Columns} over {Field}";
}
