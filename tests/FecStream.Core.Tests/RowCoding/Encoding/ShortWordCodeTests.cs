using FecStream.Codes;

namespace FecStream.Tests.Codes;

public class ShortWordCodeTests
{
    private readonly ShortWordCode _code = new(40);

    [Fact]
    public void The_parity_equals_that_of_the_default_code()
    {
        foreach (var random in Seeded.Randoms(50))
        {
            byte[] word = [.. random.Codewords(new ReedSolomonCode(40, 8), 1).Select(row => row.Span[0])];
            int cut = random.Next(41);
            Assert.Equal(
                BitConverter.ToUInt64(word, 40),
                _code.Parity(word.AsSpan(0, cut)) ^ _code.Parity(word.AsSpan(cut..40), cut));
            Assert.True(_code.IsCodeword(word));
        }
    }

    [Fact]
    public void Errors_and_erasures_are_corrected_up_to_the_distance()
    {
        var decoder = _code.NewDecoder();
        foreach (var random in Seeded.Randoms(1000))
        {
            byte[] data = random.Bytes(40), sent = [.. data, .. BitConverter.GetBytes(_code.Parity(data))];
            byte[] word = [.. sent];
            int errors = random.Next(5);
            int[] places = random.Distinct(8 - errors, 48);
            Array.ForEach(places, at => word[at] ^= random.Nonzero());
            Assert.False(_code.IsCodeword(word));
            Assert.True(_code.TryCorrect(word, places.AsSpan(errors), decoder));
            Assert.Equal(sent, word);
        }
    }
}
