using System.Numerics;
using FecStream.Algebra;
using FecStream.Analysis;
using FecStream.Fields;
using FecStream.Linear;

namespace FecStream.Tests.Analysis;

public class CodeAnalysisTests
{
    [Fact]
    public void The_invariants_are_those_of_an_exhaustive_search_and_the_bounds_hold()
    {
        foreach (var random in Seeded.Randoms(300))
        {
            var code = random.Code();
            var analysis = CodeAnalysis.Of(code);
            int[] weights = [.. code.Codewords().Select(SmallCodes.Weight)];
            int[] leaders = [.. Vectors.All(code.Field, code.Length)
                .GroupBy(word => Vectors.Text(code.Syndrome(word)), (_, coset) => coset.Min(SmallCodes.Weight))];
            Assert.Equal(Histogram(weights, code.Length), analysis.WeightDistribution);
            Assert.Equal(Histogram(leaders, leaders.Max()), analysis.CosetLeaderWeights);
            Assert.Equal(leaders.Max(), analysis.CoveringRadius);
            if (code.Dimension > 0)
            {
                int d = code.MinWeight();
                Assert.Equal(d, analysis.MinimumDistance);
                Assert.Equal(
                    (leaders.Max() == (d - 1) / 2, d == code.Redundancy + 1), (analysis.IsPerfect, analysis.IsMds));
                var bounds = analysis.Bounds!;
                BigInteger least = BigInteger.Min(bounds.Singleton, BigInteger.Min(bounds.Hamming, bounds.Plotkin));
                Assert.True(weights.Length <= least && bounds.GilbertVarshamov <= least, $"{code}: {bounds}");
            }
        }
    }

    [Theory]
    [InlineData(2, 70, 15)]
    [InlineData(3, 70, 9)]
    [InlineData(16, 9, 4)]
    [InlineData(101, 6, 2)]
    public void Codes_that_outgrow_the_table_of_words_are_counted_and_searched_right(
        int order, int length, int dimension)
    {
        var random = Seeded.Randoms(1).Single();
        var code = LinearCode.FromGenerator(random.Matrix(FiniteField.Of(order), dimension, length));
        int[][] words = code.Codewords();
        Assert.Equal(Histogram([.. words.Select(SmallCodes.Weight)], length), WeightEnumerator.TryCount(code));

        int[] received =
            random.Word(code.Field, length),
                distances = [.. words.Select(word => word.DistanceTo(received, 0, length - 1))];
        var (nearest, distance, ties) = new CodewordEnumerator(code.Generator).Nearest(received, [0, length - 1]);
        Assert.True(code.Contains(nearest));
        Assert.Equal((distances.Min(), distances.Min()), (distance, nearest.DistanceTo(received, 0, length - 1)));
        Assert.Equal(distances.Count(other => other == distance), ties);
    }

    [Fact]
    public void The_searches_for_the_distance_agree_with_the_weights_and_never_overstate_it()
    {
        foreach (var random in Seeded.Randoms(150))
        {
            var field = FiniteField.Of(random.Next(2) == 0 ? 2 : random.Next(3, 6));
            int length = random.Next(3, field.Order == 2 ? 70 : 12), rows = random.Next(1, Math.Min(length, 15));
            var matrix = random.Matrix(field, rows, length);
            var code = random.Next(2) == 0 ? LinearCode.FromGenerator(matrix) : LinearCode.FromCheck(matrix);
            int d = Array.FindIndex(WeightEnumerator.TryCount(code)!, 1, count => count > 0);
            foreach (long steps in code.Dimension > 0 ? new[] { 100, 10_000, long.MaxValue } : [])
            {
                var (least, most) = field.Order == 2
                    ? new InformationSetSearch(code).Distance(1, code.Redundancy + 1, steps)
                    : CheckColumnSearch.Distance(code, 1, code.Redundancy + 1, steps);
                Assert.InRange(d, least, most);
                Assert.True(least == most || steps < long.MaxValue);
            }
        }
    }

    [Fact]
    public void What_is_too_costly_is_null()
    {
        var analysis = CodeAnalysis.Of(LinearCode.FromGenerator(new Random(1).Matrix(FiniteField.Binary, 100, 200)));
        Assert.Equal(
            new object?[6],
            [analysis.MinimumDistance, analysis.WeightDistribution, analysis.CosetLeaderWeights,
                analysis.CoveringRadius,
                analysis.Bounds,
                analysis.CorrectableErrors]);
        Assert.InRange(analysis.DistanceAtLeast, 7, analysis.DistanceAtMost - 1);
        Assert.Equal((false, false), (analysis.IsPerfect, analysis.IsMds));
    }

    [Fact]
    public void Bounds_and_channel_formulas_have_their_textbook_values()
    {
        Assert.Equal(new CodeBounds(131072, 4096, 14336, 128), CodeBounds.For(2, 23, 7));
        Assert.Equal(0.5, SymmetricChannel.Capacity(2, 0.110027864), 8);
        Assert.Equal((1, 0), (SymmetricChannel.Capacity(3, 0), Math.Round(SymmetricChannel.Capacity(4, 0.75), 12)));

        // The [5,2] code has five leaders of weight 1 and two of weight 2.
        var code = LinearCode.FromGenerator(Matrix.FromRows(FiniteField.Binary, [1, 0, 1, 0, 1], [0, 1, 1, 1, 0]));
        Assert.Equal(1 - 0.59049 - (5 * 0.06561) - (2 * 0.00729), SymmetricChannel.WordError(code, 0.1)!.Value, 12);
        Assert.Equal(1 - 0.59049 - (5 * 0.06561), SymmetricChannel.BoundedWordError(code, 0.1)!.Value, 12);
        Assert.Equal(1, SymmetricChannel.WordError(code, 1e-20)!.Value / 8e-40, 9);
    }

    [Fact]
    public void Codes_are_equivalent_exactly_when_some_permutation_makes_them_the_same()
    {
        int[][] orders = [.. Vectors.All(FiniteField.Of(5), 5).Where(order => order.Distinct().Count() == 5)];
        foreach (var random in Seeded.Randoms(150))
        {
            var field = FiniteField.Of(random.Next(2, 4));
            int rows = random.Next(1, 5);
            var code = LinearCode.FromGenerator(random.Matrix(field, rows, 5));
            var other = random.Next(3) == 0
                ? code.Permute(random.Distinct(5, 5))
                : LinearCode.FromGenerator(random.Matrix(field, rows, 5));
            int[]? found = Equivalence.FindPermutation(code, other);
            Assert.Equal(orders.Any(order => code.Permute(order).IsSameCodeAs(other)), found is not null);
            Assert.True(found is null || code.Permute(found).IsSameCodeAs(other));
        }
    }

    [Fact]
    public void Equivalence_finds_a_shuffled_Golay_code_and_tells_apart_codes_with_equal_weights()
    {
        var golay = CodeFamilies.Golay(24);
        Assert.NotNull(Equivalence.FindPermutation(golay, golay.Permute(Seeded.Randoms(1).Single().Distinct(24, 24))));

        // The two doubly even self-dual codes of length 16.
        var e8 = CodeFamilies.ExtendedHamming(3).Generator;
        var twice =
            LinearCode.FromGenerator(new(FiniteField.Binary, 8, 16, (i, j) => i / 4 == j / 8 ? e8[i % 4, j % 8] : 0));
        var d16 =
            LinearCode.FromGenerator(
                new(FiniteField.Binary, 8, 16, (i, j) => i == 7 ? j % 2 : (j / 2) - i is 0 or 1 ? 1 : 0));
        Assert.Equal(CodeAnalysis.Of(twice).WeightDistribution, CodeAnalysis.Of(d16).WeightDistribution);
        Assert.Null(Equivalence.FindPermutation(twice, d16));
        Assert.Throws<TooCostlyException>(() =>
            Equivalence.FindPermutation(CodeFamilies.Bch(63, 36), CodeFamilies.Bch(63, 36)));
    }

    private static BigInteger[] Histogram(int[] values, int most) =>
        [.. Enumerable.Range(0, most + 1).Select(value => new BigInteger(values.AsSpan().Count(value)))];
}
