using FecStream.Algebra;
using FecStream.Analysis;
using FecStream.Fields;
using FecStream.Linear;

namespace FecStream.Tests.Linear;

public class LinearCodeTests
{
    [Fact]
    public void G_and_H_are_orthogonal_and_the_dual_of_the_dual_is_the_code()
    {
        foreach (var random in Seeded.Randoms(300))
        {
            var code = random.Code();
            Assert.True(code.Generator.Multiply(code.Check.Transpose()).IsZero);
            Assert.Equal(
                (code.Dimension, code.Dimension, code.Redundancy),
                (code.Generator.Rows, code.Generator.Rank(), code.Check.Rank()));
            Assert.True(LinearCode.FromCheck(LinearCode.FromCheck(code.Generator).Generator).IsSameCodeAs(code));
            Assert.True(code.Dual().Dual().IsSameCodeAs(code));
            Assert.Equal(code.Codewords().All(word => code.Dual().Contains(word)), code.IsSelfOrthogonal);
            Assert.Equal(code.IsSameCodeAs(code.Dual()), code.IsSelfDual);

            int[] message = random.Word(code.Field, code.Dimension);
            Assert.Equal(message, code.Message(code.Encode(message)));
        }
    }

    [Fact]
    public void The_standard_form_is_the_permuted_code_and_begins_with_an_information_set()
    {
        foreach (var random in Seeded.Randoms(200))
        {
            var code = random.Code();
            var (generator, check, permutation) = code.StandardForm();
            int k = code.Dimension;
            Assert.Equal(Matrix.Identity(code.Field, k), generator.SelectColumns([.. Enumerable.Range(0, k)]));
            Assert.Equal(
                Matrix.Identity(code.Field, code.Redundancy),
                check.SelectColumns([.. Enumerable.Range(k, code.Redundancy)]));
            Assert.True(code.Permute(permutation).IsSameCodeAs(LinearCode.FromGenerator(generator)));
            Assert.True(generator.Multiply(check.Transpose()).IsZero);

            int[] positions = random.Distinct(k, code.Length);
            int patterns =
                code.Codewords().Select(word => string.Join(' ', positions.Select(i => word[i]))).Distinct().Count();
            Assert.Equal(patterns == code.Codewords().Length, code.IsInformationSet(positions));
        }
    }

    [Fact]
    public void Derived_codes_have_the_words_that_their_definitions_give()
    {
        foreach (var random in Seeded.Randoms(200))
        {
            var code = random.Code();
            int[][] words = code.Codewords();
            int[] gone =
                random.Distinct(random.Next(code.Length), code.Length),
                    order = random.Distinct(code.Length, code.Length);
            int[] factors = [.. order.Select(_ => random.Next(1, code.Field.Order))];
            int[] Rest(int[] word) => [.. word.Where((_, position) => !gone.Contains(position))];
            AssertWords(code.Extend(),
                words.Select(word => (int[])[.. word, code.Field.Negate(word.Aggregate(code.Field.Add))]));
            AssertWords(code.Puncture(gone), words.Select(Rest));
            AssertWords(
                code.Shorten(gone), words.Where(word => gone.All(position => word[position] == 0)).Select(Rest));
            AssertWords(code.Permute(order), words.Select(word => order.Select(position => word[position]).ToArray()));
            AssertWords(code.Scale(factors), words.Select(word => word.Zip(factors, code.Field.Multiply).ToArray()));
        }
    }

    [Fact]
    public void A_generator_with_a_dependent_row_encodes_as_given_and_by_its_basis()
    {
        var code =
            LinearCode.FromGenerator(Matrix.FromRows(FiniteField.Of(3), [1, 1, 0, 2], [2, 2, 0, 1], [0, 1, 1, 1]));
        Assert.Equal([2, 0, 1, 2], code.Encode([0, 1, 1]));
        Assert.Equal([2, 0, 1, 2], code.Encode([2, 1]));
        Assert.Equal([2, 1], code.Message([2, 0, 1, 2]));
        Assert.Throws<ArgumentException>(() => code.Message([2, 0, 1, 0]));
    }

    [Theory]
    [InlineData("repetition:6,q=9")]
    [InlineData("parity:5,q=3")]
    [InlineData("hamming:3,q=4")]
    [InlineData("simplex:3,q=5")]
    [InlineData("extended-hamming:5")]
    [InlineData("secded:72,64")]
    [InlineData("secded:22,16")]
    [InlineData("golay:12")]
    [InlineData("bch:63,45")]
    [InlineData("bch:63,7")]
    [InlineData("bch:21,12")]
    [InlineData("bch:23,12")]
    [InlineData("rs:8,4,q=9,fcr=3,prim=3")]
    [InlineData("rs:6,3,poly=0x187,fcr=112,prim=11")]
    public void A_family_s_code_and_those_derived_from_it_have_the_distance_that_their_matrices_give(string spec)
    {
        var named = CodeFamilies.Parse(spec);
        Assert.Equal(spec, named.Name);
        foreach (var code in new[] { named, named.Dual(), named.Extend(), named.Puncture(1), named.Shorten(1) })
        {
            var anonymous = LinearCode.FromGenerator(code.Generator);
            Assert.True(code.Generator.Multiply(code.Check.Transpose()).IsZero);
            Assert.Equal(CodeAnalysis.Of(anonymous).DistanceAtLeast, CodeAnalysis.Of(code).DistanceAtLeast);
            Assert.Equal(WeightEnumerator.TryCount(anonymous), CodeAnalysis.Of(code).WeightDistribution);
        }
    }

    [Theory]
    [InlineData("", "no such family")]
    [InlineData("turbo:3", "no such family")]
    [InlineData("hamming", "hamming:R[,q=Q]")]
    [InlineData("hamming:7,4", "hamming:R[,q=Q]")]
    [InlineData("hamming:3,q=3,q=4", "'q=4'")]
    [InlineData("hamming:-3", "'-3'")]
    [InlineData("hamming:1", "at least 2")]
    [InlineData("hamming:99", "2^99")]
    [InlineData("hamming:3,q=6", "no field of 6")]
    [InlineData("repetition:2000000000", "from 1 to 4096")]
    [InlineData("golay:23,q=3", "'q=3'")]
    [InlineData("bch:63,44", "39, 45, 51")]
    [InlineData("bch:64,45", "2^m - 1")]
    [InlineData("secded:72,65", "at most 2^(r - 1)")]
    [InlineData("rs:300,200", "N <= 255")]
    [InlineData("rs:255,223,poly=0x11b", "not a primitive")]
    [InlineData("rs:255,223,prim=5", "no factor of 255")]
    public void A_wrong_spec_is_refused_with_its_cause(string spec, string cause) =>
        Assert.Contains(cause, Assert.Throws<FormatException>(() => CodeFamilies.Parse(spec)).Message);

    private static void AssertWords(LinearCode code, IEnumerable<int[]> words)
    {
        Assert.Equal(
            words.Select(word => Vectors.Text(word)).Distinct().Order(),
            code.Codewords().Select(word => Vectors.Text(word)).Order());
        Assert.True(code.Generator.Multiply(code.Check.Transpose()).IsZero);
    }
}
