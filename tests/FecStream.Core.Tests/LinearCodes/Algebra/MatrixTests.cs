using FecStream.Algebra;
using FecStream.Fields;

namespace FecStream.Tests.Algebra;

public class MatrixTests
{
    [Theory]
    [InlineData(2, 8)]
    [InlineData(2, 150)]
    [InlineData(3, 20)]
    [InlineData(9, 8)]
    [InlineData(256, 8)]
    [InlineData(65521, 40)]
    public void Echelon_form_rank_null_space_inverse_and_solution_agree_with_each_other(int order, int largest)
    {
        var field = FiniteField.Of(order);
        foreach (var random in Seeded.Randoms(40))
        {
            int rows = random.Next(1, largest), columns = random.Next(3) == 0
                ? rows
                : random.Next(1, largest), inner = random.Next(1, 2 * largest);
            var matrix = random.Matrix(field, rows, inner).Multiply(random.Matrix(field, inner, columns));
            var (form, pivots) = matrix.ReducedRowEchelonForm();
            int rank = pivots.Length;
            Assert.Equal(
                new Matrix(field, rows, rank, (row, column) => row == column ? 1 : 0), form.SelectColumns(pivots));
            Assert.All(
                Enumerable.Range(0, rows), row =>
                    Assert.Equal(row < rank ? pivots[row] : -1, form.Row(row).IndexOfAnyExcept(0)));
            Assert.Equal(
                matrix, matrix.SelectColumns(pivots).Multiply(form.SelectRows([.. Enumerable.Range(0, rank)])));
            Assert.Equal(rank, matrix.Transpose().Rank());

            var nullSpace = matrix.NullSpace();
            Assert.True(matrix.Multiply(nullSpace.Transpose()).IsZero);
            Assert.Equal(columns - rank, nullSpace.Rank());
            Assert.Equal(
                rank == rows && rank == columns ? Matrix.Identity(field, rows) : null,
                matrix.Inverse()?.Multiply(matrix));

            int[] reachable = matrix.Transpose().CombineRows(random.Word(field, columns)),
                any = random.Word(field, rows);
            Assert.Equal(reachable, matrix.Transpose().CombineRows(matrix.Solve(reachable)));
            Assert.Equal(
                matrix.Augment(Matrix.FromRows(field, any).Transpose()).Rank() == rank, matrix.Solve(any) is not null);
        }
    }

    [Fact]
    public void Wrong_shapes_fields_and_symbols_are_refused()
    {
        var matrix = Matrix.FromRows(FiniteField.Binary, [1, 0, 1], [0, 1, 1]);
        Assert.Equal("1 0 1\n0 1 1", matrix.ToString());
        Assert.Throws<ArgumentException>(() => Matrix.FromRows(FiniteField.Binary, [1, 0], [1]));
        Assert.Throws<ArgumentException>(() => Matrix.FromRows(FiniteField.Binary, [1, 2]));
        Assert.Throws<ArgumentException>(() => matrix.Multiply(matrix));
        Assert.Throws<ArgumentException>(() => matrix.Multiply(Matrix.Identity(FiniteField.Of(3), 3)));
        Assert.Throws<ArgumentException>(() => matrix.CombineRows([1, -1]));
    }
}
