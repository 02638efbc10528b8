using FecStream.Algebra;
using FecStream.Kernels;
using FecStream.Linear;
using FecStream.WordDecoders;

namespace FecStream.Tests.WordDecoders;

public class SyndromeTableTests
{
    [Theory]
    [InlineData("hamming:3")]
    [InlineData("hamming:2,q=3")]
    [InlineData("bch:15,5")]
    public void The_lookup_gives_a_lightest_error_pattern_with_the_syndrome_of_the_word(string spec)
    {
        var code = CodeFamilies.Parse(spec);
        var table = new SyndromeTable(code);
        foreach (var coset in Vectors.All(code.Field, code.Length).GroupBy(word => Vectors.Text(code.Syndrome(word))))
        {
            int[] leader = table.FindLeader(coset.First())!;
            Assert.Equal(coset.Key, Vectors.Text(code.Syndrome(leader)));
            Assert.Equal(coset.Min(word => SymbolRowOperations.Weight(word)), SymbolRowOperations.Weight(leader));
            Assert.All(coset, word => Assert.Equal(leader, table.FindLeader(word)));
        }
    }
}
