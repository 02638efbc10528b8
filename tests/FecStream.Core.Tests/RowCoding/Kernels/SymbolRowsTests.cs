using FecStream.Fields;
using FecStream.Kernels;

namespace FecStream.Tests.Kernels;

public class SymbolRowsTests
{
    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(13)]
    [InlineData(27)]
    [InlineData(64)]
    [InlineData(251)]
    [InlineData(65521)]
    public void Rows_combine_as_their_symbols_do_one_by_one(int order)
    {
        var field = FiniteField.Of(order);
        foreach (var random in Seeded.Randoms(150))
        {
            // The greatest field element gives the greatest sums, which are the most likely to overflow.
            int length = random.Next(100), count = random.Next(2) == 0 ? random.Next(1, 5) : random.Next(440, 470);
            int[] Symbols(int many) =>
                random.Next(3) == 0 ? [.. Enumerable.Repeat(order - 1, many)] : random.Word(field, many);
            int[] factors = Symbols(count), rows = Symbols(count * length), sum = Symbols(length),
                added = new int[length];
            field.CombineRows(factors, rows, length, sum);
            for (int row = 0; row < count; row++)
            {
                field.AddMultiple(added, factors[row], rows.AsSpan(row * length, length));
            }

            int[] expected = [.. Enumerable.Range(0, length).Select(column =>
                factors.Select((factor, row) => field.Multiply(factor, rows[(row * length) + column]))
                    .Aggregate(field.Add))];
            Assert.Equal(expected, sum);
            Assert.Equal(expected, added);
        }
    }

    [Fact]
    public void Weights_relax_as_in_the_scalar_reference()
    {
        foreach (var random in Seeded.Randoms(200))
        {
            byte[] weights = [.. random.Bytes(1 << random.Next(10)).Select(value => (byte)(value % 30))],
                expected = [.. weights];
            byte[] raised = new byte[weights.Length];
            CosetWeightOperations.CopyPlusOne(weights, raised);
            Assert.Equal(weights.Select(weight => (byte)(weight + 1)), raised);

            int column = random.Next(weights.Length);
            CosetWeightOperations.RelaxScalar(expected, column);
            CosetWeightOperations.Relax(weights, column);
            Assert.Equal(expected, weights);
        }
    }
}
