using FecStream.Fields;
using FecStream.WordDecoders;

namespace FecStream.Tests.WordDecoders;

public class ForneyFormulaTests
{
    [Theory]
    [InlineData(13)]
    [InlineData(16)]
    [InlineData(27)]
    [InlineData(256)]
    public void The_formula_recovers_the_values_from_which_the_syndromes_were_computed(int order)
    {
        var field = FiniteField.Of(order);
        foreach (var random in Seeded.Randoms(300))
        {
            int errors = random.Next(13), firstExponent = random.Next(order);
            var pattern = ErrorPattern.Draw(random, field, errors);
            var forney = new ForneyFormula(
                field, pattern.Syndromes(firstExponent, errors), pattern.LocatorPolynomial(errors), firstExponent);
            Assert.Equal(pattern.Values, pattern.Locators.Select(x => forney.ErrorValue(field.Divide(1, x))));
        }
    }
}
