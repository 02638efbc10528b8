using FecStream.Codes;
using FecStream.Kernels;

namespace FecStream.Tests.Codes;

public class RunEncoderTests
{
    [Theory]
    [InlineData(1, 4)]
    [InlineData(63, 7)]
    [InlineData(64, 4)]
    [InlineData(65, 16)]
    [InlineData(252, 4)]
    [InlineData(247, 5)]
    [InlineData(224, 23)]
    [InlineData(65, 33)]
    [InlineData(191, 40)]
    [InlineData(128, 128)]
    public void Adding_the_runs_gives_the_parity_of_the_whole_code_with_every_kernel(int dataRows, int parityRows)
    {
        const int Length = 1088;
        var random = new Random(dataRows);
        Memory<byte>[] rows = RandomRows(dataRows + parityRows);
        new ReedSolomonCode(dataRows, parityRows, ScalarKernel.Instance).Encode(rows);
        foreach (var kernel in RowKernels.Supported().Append(ScalarKernel.Instance))
        {
            var encoder = new RunEncoder(dataRows, parityRows, kernel);
            Memory<byte>[] sum = RandomRows(encoder.SumRows);
            for (int run = 0; run < encoder.Runs; run++)
            {
                encoder.Add(run, rows.AsSpan(run * encoder.RunRows, encoder.RowsIn(run)), sum);
            }

            Assert.Equal(rows[dataRows..].Select(row => row.ToArray()), sum[..parityRows].Select(row => row.ToArray()));
            Assert.InRange(encoder.RunRows + encoder.SumRows, 1, dataRows + parityRows);
        }

        Memory<byte>[] RandomRows(int count)
        {
            Memory<byte>[] made = [.. Enumerable.Range(0, count).Select(_ => new byte[Length].AsMemory())];
            Array.ForEach(made, row => random.NextBytes(row.Span));
            return made;
        }
    }

    [Fact]
    public void Rows_in_which_a_kernel_would_add_some_columns_twice_are_refused()
    {
        Memory<byte>[] rows = [.. Enumerable.Range(0, 5).Select(_ => new byte[100].AsMemory())];
        var encoder = new RunEncoder(1, 4, RowKernels.Best);
        Assert.Throws<ArgumentException>(() => encoder.Add(0, rows.AsSpan(..1), rows.AsSpan(1..)));
    }
}
