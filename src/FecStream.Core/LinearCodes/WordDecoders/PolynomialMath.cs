using FecStream.Fields;

namespace FecStream.WordDecoders;

/// <summary>Arithmetic on polynomials over a finite field. Coefficients are listed lowest degree first.</summary>
internal static class PolynomialMath
{
    /// <summary>The coefficient of x^power in a(x) * b(x). The power must be less than the length of b.</summary>
    public static int ProductCoefficient(FiniteField field, ReadOnlySpan<int> a, ReadOnlySpan<int> b, int power)
    {
        int sum = 0;
        for (int i = 0; i < a.Length && i <= power; i++)
        {
            sum = field.Add(sum, field.Multiply(a[i], b[power - i]));
        }

        return sum;
    }

    /// <summary>The value of a polynomial at x, by Horner's rule.</summary>
    public static int Evaluate(FiniteField field, ReadOnlySpan<int> polynomial, int x)
    {
        int value = 0;
        for (int power = polynomial.Length - 1; power >= 0; power--)
        {
            value = field.Add(field.Multiply(value, x), polynomial[power]);
        }

        return value;
    }
}
