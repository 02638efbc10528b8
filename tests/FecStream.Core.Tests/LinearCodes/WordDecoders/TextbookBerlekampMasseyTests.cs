using FecStream.Algebra;
using FecStream.Fields;
using FecStream.WordDecoders;

namespace FecStream.Tests.WordDecoders;

public class TextbookBerlekampMasseyTests
{
    [Theory]
    [InlineData(2, 9)]
    [InlineData(3, 6)]
    [InlineData(4, 5)]
    [InlineData(5, 4)]
    public void For_every_short_sequence_the_recurrence_generates_it_and_no_shorter_one_does(int order, int terms)
    {
        var field = FiniteField.Of(order);
        foreach (int[] sequence in Vectors.All(field, terms))
        {
            int[] recurrence = TextbookBerlekampMassey.ShortestRecurrence(field, sequence);
            Assert.Equal(1, recurrence[0]);
            Assert.True(Generates(field, recurrence, sequence));
            for (int shorter = 0; shorter < recurrence.Length - 1; shorter++)
            {
                Assert.DoesNotContain(Vectors.All(field, shorter), taps => Generates(field, [1, .. taps], sequence));
            }
        }
    }

    [Theory]
    [InlineData(13)]
    [InlineData(27)]
    [InlineData(256)]
    public void The_recurrence_of_syndromes_is_the_locator_of_the_errors_and_erasures(int order)
    {
        var field = FiniteField.Of(order);
        foreach (var random in Seeded.Randoms(300))
        {
            int errors = random.Next(6), erasures = random.Next(6);
            var pattern = ErrorPattern.Draw(random, field, erasures + errors);
            int[] syndromes = pattern.Syndromes(random.Next(3), (2 * errors) + erasures + random.Next(3));
            Assert.Equal(
                pattern.LocatorPolynomial(erasures + errors),
                TextbookBerlekampMassey.ShortestRecurrence(field, syndromes, pattern.LocatorPolynomial(erasures)));
        }
    }

    private static bool Generates(FiniteField field, int[] recurrence, int[] sequence) =>
        Enumerable.Range(0, sequence.Length).Skip(recurrence.Length - 1).All(
            n => recurrence.Select((tap, i) => field.Multiply(tap, sequence[n - i])).Aggregate(field.Add) == 0);
}
