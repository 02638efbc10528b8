using FecStream.Fields;

namespace FecStream.WordDecoders;

/// <summary>
/// Forney's formula in its textbook form, over any field. Once the positions of the errors are known, it gives their
/// values without solving a linear system. The tests use it as the reference for <see cref="Decoding.ErrataDecoder"/>.
/// </summary>
/// <remarks>
/// Errors of values Y at locators X give the syndromes S[j] = sum of Y * X^(c + j), so the power series S(x) is the sum
/// of Y * X^c / (1 - X x). Multiplying by the locator polynomial Lambda(x), the product of all (1 - X x), clears the
/// denominators and leaves the evaluator polynomial Omega(x). At x = 1/X every term of Omega vanishes except the term
/// of that one error, which gives Y = -X^(1 - c) * Omega(1/X) / Lambda'(1/X).
/// </remarks>
internal readonly struct ForneyFormula
{
    private readonly FiniteField _field;
    private readonly int _firstExponent;
    private readonly int[] _evaluator;
    private readonly int[] _locatorDerivative;

    /// <param name="field">The field of the syndromes.</param>
    /// <param name="syndromes">The syndromes, at least one for each error and erasure.</param>
    /// <param name="locator">The locator polynomial of the errors and erasures, lowest degree first.</param>
    /// <param name="firstExponent">The power c to which the first syndrome raises each locator.</param>
    public ForneyFormula(FiniteField field, ReadOnlySpan<int> syndromes, ReadOnlySpan<int> locator, int firstExponent)
    {
        int degree = locator.Length - 1;
        _field = field;
        _firstExponent = firstExponent;
        _evaluator = new int[degree];
        _locatorDerivative = new int[degree];
        for (int power = 0; power < degree; power++)
        {
            _evaluator[power] = PolynomialMath.ProductCoefficient(field, locator, syndromes, power);

            // The derivative of x^i is i * x^(i - 1), where the integer i is taken modulo the characteristic.
            _locatorDerivative[power] = field.Multiply((power + 1) % field.Characteristic, locator[power + 1]);
        }
    }

    /// <summary>The value of the error with locator X: the received symbol minus the correct symbol.</summary>
    /// <param name="root">1/X, which is a root of the locator polynomial.</param>
    public int ErrorValue(int root)
    {
        int scale = _field.Negate(_field.Power(root, _firstExponent - 1L));
        int numerator = PolynomialMath.Evaluate(_field, _evaluator, root);
        int denominator = PolynomialMath.Evaluate(_field, _locatorDerivative, root);
        return _field.Multiply(scale, _field.Divide(numerator, denominator));
    }
}
