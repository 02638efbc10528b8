using System.Text.Json;
using FecStream.Algebra;
using FecStream.Analysis;
using FecStream.Fields;
using FecStream.Linear;
using FecStream.WordDecoders;

namespace FecStream.Tests;

/// <summary>Values that were computed with GAP/GUAVA, libfec and exhaustive search.</summary>
public class ReferenceVectorTests
{
    private static readonly JsonElement[] All =
        [.. JsonDocument.Parse(
            File.ReadAllBytes(Path.Combine(AppContext.BaseDirectory, "codes.json"))).RootElement.EnumerateArray()];

    public static TheoryData<string> Names => [.. All.Select(entry => entry.GetProperty("name").GetString()!)];

    [Theory]
    [MemberData(nameof(Names))]
    public void A_code_has_the_invariants_codewords_and_decodings_of_the_reference(string name)
    {
        var entry = All.Single(entry => entry.GetProperty("name").GetString() == name);
        var code = Build(entry);
        var analysis = CodeAnalysis.Of(code);
        foreach (var expected in entry.GetProperty("info").EnumerateObject())
        {
            object? actual = expected.Name switch
            {
                "q" => code.Field.Order,
                "n" => code.Length,
                "k" => code.Dimension,
                "d" => analysis.MinimumDistance,
                "t" => analysis.CorrectableErrors,
                "weightDistribution" => analysis.WeightDistribution!.Select(count => (long)count),
                "cosetLeaderWeights" => analysis.CosetLeaderWeights!.Select(count => (long)count),
                "coveringRadius" => analysis.CoveringRadius,
                "perfect" => analysis.IsPerfect,
                "mds" => analysis.IsMds,
                "selfOrthogonal" => code.IsSelfOrthogonal,
                "selfDual" => code.IsSelfDual,
                _ => throw new KeyNotFoundException(expected.Name),
            };
            Assert.Equal(
                (expected.Name, JsonSerializer.Serialize(expected.Value)),
                (expected.Name, JsonSerializer.Serialize(actual)));
        }

        foreach (var pair in List(entry, "encode"))
        {
            Assert.Equal(Word(pair.GetProperty("codeword")), code.Encode(Word(pair.GetProperty("message"))));
            Assert.Equal(Word(pair.GetProperty("message")), code.Message(Word(pair.GetProperty("codeword"))));
        }

        Assert.All(List(entry, "decode"), word => AssertDecodes(code, word));
    }

    [Theory]
    [InlineData("rs:7,3,q=8")]
    [InlineData("rs:6,2,q=7")]
    public void With_its_first_root_at_one_a_low_rate_Reed_Solomon_code_lies_in_its_dual(string spec)
    {
        var code = CodeFamilies.Parse(spec);
        Assert.True(code.IsSelfOrthogonal);
        Assert.All(code.Codewords(), word => Assert.True(code.Dual().Contains(word)));
    }

    private static void AssertDecodes(LinearCode code, JsonElement word)
    {
        var method =
            Enum.Parse<DecodingMethod>(word.GetProperty("method").GetString()!.Replace("-", ""), ignoreCase: true);
        int[] received = Word(word.GetProperty("received"));
        var result =
            WordDecoder.Create(code, method)
                .Decode(received, [.. Enumerable.Range(0, code.Length).Where(i => received[i] < 0)]);
        int[][] right = [.. List(word, "anyOf").Select(Word)];
        Assert.True(result.Codeword is null ? right.Length == 0 : right.Any(result.Codeword.SequenceEqual), $"{word}");
        Assert.True(
            !word.TryGetProperty("syndrome", out var syndrome)
                || Word(syndrome).SequenceEqual(result.Syndrome), $"{word}");
    }

    private static LinearCode Build(JsonElement entry)
    {
        if (entry.TryGetProperty("code", out var spec))
        {
            // These two were computed with GUAVA's ReedSolomonCode, whose first root is a^1. Only self-orthogonality
            // shows it.
            return CodeFamilies.Parse(
                spec.GetString() + (spec.GetString() is "rs:7,3,q=8" or "rs:6,2,q=7" ? ",fcr=1" : ""));
        }

        var matrix = Matrix.FromRows(
            FiniteField.Of(
                entry.GetProperty("field").GetInt32()),
                [.. List(entry, "generator").Concat(List(entry, "check")).Select(Word)]);
        return entry.TryGetProperty("generator", out _)
            ? LinearCode.FromGenerator(matrix)
            : LinearCode.FromCheck(matrix);
    }

    private static JsonElement[] List(JsonElement entry, string name) =>
        entry.TryGetProperty(name, out var list) ? [.. list.EnumerateArray()] : [];

    private static int[] Word(JsonElement word) =>
        [.. word.EnumerateArray().Select(symbol => symbol.ValueKind == JsonValueKind.Number ? symbol.GetInt32() : -1)];
}
