using FecStream.Algebra;
using FecStream.Analysis;
using FecStream.Fields;
using FecStream.Linear;
using FecStream.WordDecoders;
using static FecStream.WordDecoders.DecodingMethod;

namespace FecStream.Tests.WordDecoders;

public class WordDecoderTests
{
    [Theory]
    [InlineData(Syndrome)]
    [InlineData(DecodingMethod.StandardArray)]
    [InlineData(Dictionary)]
    public void A_complete_decoder_gets_as_near_as_an_exhaustive_search(DecodingMethod method)
    {
        foreach (var (code, received, erasures, distances) in RandomWords())
        {
            var result = WordDecoder.Create(code, method).Decode(received, erasures, []);
            Assert.Equal(code.Encode([.. result.Message!]), result.Codeword);
            Assert.Equal(distances.Min(), result.Codeword!.DistanceTo(received, erasures));
            Assert.Equal(distances.Min() + erasures.Length, result.Corrections.Count);
            Assert.All(result.Corrections, fix => Assert.Equal(
                fix.WasErased ? 0 : received[fix.Position], code.Field.Add(result.Codeword![fix.Position], fix.Error)));
        }
    }

    [Theory]
    [InlineData(Auto)]
    [InlineData(Bounded)]
    [InlineData(Column)]
    public void An_incomplete_decoder_succeeds_exactly_within_its_reach_and_never_guesses(DecodingMethod method)
    {
        foreach (var (code, received, erasures, distances) in RandomWords())
        {
            int errors = distances.Min();
            bool sure =
                (2 * errors) + erasures.Length < code.MinWeight(),
                    exclusive = distances.Count(other => other == errors) == 1;
            var result = WordDecoder.Create(code, method).Decode(received, erasures, []);
            Assert.Equal(
                method switch
                {
                    Bounded => sure,
                    Auto => sure || (exclusive && errors == 0),
                    _ =>
                    exclusive && errors <= 1
                },
                result.Codeword is not null);
            Assert.True(result.Codeword is null
                || (code.Contains([.. result.Codeword]) && result.Codeword.DistanceTo(received, erasures) == errors));
            Assert.Equal(errors + erasures.Length == 0, result.Status == WordStatus.Clean);
        }
    }

    [Theory]
    [InlineData("rs:255,223", Algebraic)]
    [InlineData("rs:40,21,poly=0x187,fcr=112,prim=11", Auto)]
    [InlineData("rs:26,15,q=27,fcr=2", Algebraic)]
    [InlineData("rs:60,40,q=65521", Bounded)]
    [InlineData("rs:10,4,q=11", Threshold)]
    [InlineData("rs:8,3,q=9", Threshold)]
    [InlineData("bch:255,191", Algebraic)]
    [InlineData("bch:511,484", Auto)]
    [InlineData("bch:23,12", Auto)]
    [InlineData("bch:17,9", Auto)]
    [InlineData("hamming:5", Hamming)]
    [InlineData("hamming:3,q=4", Hamming)]
    [InlineData("extended-hamming:4", Hamming)]
    [InlineData("secded:72,64", Column)]
    [InlineData("golay:12", Auto)]
    [InlineData("repetition:101", Auto)]
    [InlineData("simplex:4,q=3", Auto)]
    [InlineData("simplex:7", Bounded)]
    public void A_named_code_is_corrected_at_exactly_its_capacity(string spec, DecodingMethod method) =>
        AssertCapacity(WordDecoder.Create(CodeFamilies.Parse(spec), method));

    // A code that is given only as a matrix cannot be decoded algebraically. These codes exercise the searches by
    // information sets, by columns, and through all codewords.
    [Theory]
    [InlineData("bch:63,24")]
    [InlineData("rs:14,6")]
    [InlineData("rs:24,3,q=25")]
    public void A_code_that_is_known_only_by_its_matrix_is_corrected_at_exactly_its_capacity(string spec) =>
        AssertCapacity(WordDecoder.Create(LinearCode.FromCheck(CodeFamilies.Parse(spec).Check)));

    [Theory]
    [InlineData("rs:6,2,q=7,fcr=2", Algebraic)]
    [InlineData("rs:7,2,q=8", Algebraic)]
    [InlineData("bch:15,5", Algebraic)]
    [InlineData("rs:7,2,q=8", Threshold)]
    [InlineData("rs:8,4,q=9", Threshold)]
    public void On_any_word_at_all_a_decoder_for_a_family_agrees_with_the_bounded_one(
        string spec, DecodingMethod method)
    {
        var code = CodeFamilies.Parse(spec);
        WordDecoder special =
            WordDecoder.Create(code, method), general = WordDecoder.Create(LinearCode.FromCheck(code.Check), Bounded);
        foreach (var random in Seeded.Randoms(1000))
        {
            int[] word = random.Word(code.Field, code.Length),
                erasures = random.Distinct(random.Next(code.Length), code.Length);
            Assert.Equal(general.Decode(word, erasures).Codeword, special.Decode(word, erasures, []).Codeword);
        }
    }

    [Fact]
    public void Both_kinds_of_table_and_the_array_have_the_same_leaders()
    {
        foreach (var random in Seeded.Randoms(100))
        {
            var code = random.Code(mostWords: 1000);
            SyndromeTable whole = new(code), partial = new(code, maxWeight: 1);
            var array = new FecStream.WordDecoders.StandardArray(code);
            Assert.True(whole.IsWhole);
            Assert.Equal(whole.Leaders.Where(leader => leader.Weight() <= 1), partial.Leaders);
            foreach (var (row, leader) in whole.Leaders.Index())
            {
                foreach (var (column, word) in array.Row(row).Index())
                {
                    Assert.Equal((row, column), array.Find(word));
                    Assert.Equal(leader, CodeAnalysis.Of(code).CosetTable!.Leader(word));
                    Assert.Equal(leader.Weight() <= 1, WordDecoder.Create(partial).Decode(word).Codeword is not null);
                }
            }
        }
    }

    [Fact]
    public void The_syndrome_of_a_Hamming_code_is_the_position_of_its_error()
    {
        List<string> steps = [];
        var result = WordDecoder.Create(CodeFamilies.Hamming(3), Hamming).Decode([0, 1, 1, 0, 1, 1, 1], steps: steps);
        Assert.Equal([1, 0, 1], result.Syndrome);
        Assert.Equal([new Correction(4, 1, WasErased: false)], result.Corrections);
        Assert.Equal([1, 0, 1, 1], result.Message);
        Assert.Contains("the syndrome is 5", Assert.Single(steps));
    }

    [Fact]
    public void A_method_that_does_not_apply_or_would_not_end_is_refused()
    {
        Assert.All([Hamming, Threshold, Algebraic], method =>
            Assert.Throws<ArgumentException>(() => WordDecoder.Create(CodeFamilies.Golay(12), method)));
        Assert.All([Syndrome, DecodingMethod.StandardArray, Dictionary, Threshold], method =>
            Assert.Contains(
                "about 10^",
                Assert.Throws<TooCostlyException>(() =>
                    WordDecoder.Create(CodeFamilies.ReedSolomon(255, 223), method)).Message));
        var decoder = WordDecoder.Create(LinearCode.FromGenerator(Matrix.FromRows(FiniteField.Binary, [1, 1, 1])));
        Assert.Throws<ArgumentException>(() => decoder.Decode([1, 1]));
        Assert.Throws<ArgumentException>(() => decoder.Decode([1, 1, 2]));
        Assert.Throws<ArgumentException>(() => decoder.Decode([1, 1, 1], [0, 0]));
    }

    private static void AssertCapacity(WordDecoder decoder)
    {
        var code = decoder.Code;
        int d = CodeAnalysis.Of(code).MinimumDistance!.Value;
        foreach (var random in Seeded.Randoms(60))
        {
            int errors = random.Next(2) == 0 ? (d - 1) / 2 : random.Next((d + 1) / 2);
            var (sent, received, erasures) = random.Send(code, errors, d - 1 - (2 * errors));
            Assert.Equal(sent, decoder.Decode(received, erasures, []).Codeword);

            // One more erasure is one too many: the decoder may fail or, by luck, still be right, but is never wrong.
            (sent, received, erasures) = random.Send(code, errors, d - (2 * errors));
            var codeword = decoder.Decode(received, erasures).Codeword;
            Assert.True(codeword is null || codeword.SequenceEqual(sent));
        }
    }

    private static IEnumerable<(LinearCode Code, int[] Received, int[] Erasures, int[] Distances)> RandomWords()
    {
        foreach (var random in Seeded.Randoms(150))
        {
            var code = random.Code();
            int[][] words = code.Codewords();
            for (int trial = 0; trial < 10; trial++)
            {
                int erased = random.Next(2) * random.Next(code.Length + 1);
                var (_, received, erasures) = random.Send(code, Math.Min(random.Next(4), code.Length - erased), erased);
                yield return (code, received, erasures, [.. words.Select(word => word.DistanceTo(received, erasures))]);
            }
        }
    }
}
