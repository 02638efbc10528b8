using FecStream.Fields;
using FecStream.Linear;

namespace FecStream.Tests.WordDecoders;

/// <summary>Random errors, given as distinct nonzero locators X and nonzero values Y.</summary>
internal sealed record ErrorPattern(FiniteField Field, int[] Locators, int[] Values)
{
    public static ErrorPattern Draw(Random random, FiniteField field, int count)
    {
        int[] elements = [.. Enumerable.Range(1, field.Order - 1)];
        random.Shuffle(elements);
        return new(field, elements[..count], random.GetItems(elements, count));
    }

    /// <summary>The product of (1 - X x) over the first errors, lowest degree first.</summary>
    public int[] LocatorPolynomial(int count) => CyclicCodes.WithRoots(Field, Locators[..count]);

    /// <summary>The sums of Y * X^j for consecutive exponents j.</summary>
    public int[] Syndromes(int firstExponent, int count) =>
    [
        .. Enumerable.Range(firstExponent, count).Select(
            j => Locators.Zip(Values, (x, y) => Field.Multiply(y, Field.Power(x, j))).Aggregate(0, Field.Add)),
    ];
}
