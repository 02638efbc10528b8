using FecStream.Algebra;
using FecStream.Fields;
using FecStream.Kernels;
using FecStream.Linear;

namespace FecStream.WordDecoders;

/// <summary>
/// Decodes errors and erasures of BCH and Reed-Solomon codes over any field. Polynomials here have the lowest degree
/// first.
/// </summary>
internal sealed class AlgebraicDecoder : WordDecoder
{
    private readonly RootChecks _roots;
    private readonly FiniteField _field;
    private readonly int[] _locators;

    // A row for each position, with its term in each power sum.
    private readonly Matrix _terms;

    // Row j holds X^-j for the locator X of each position, so that a sum of rows evaluates a polynomial at all of them.
    private readonly Matrix _inversePowers;

    public AlgebraicDecoder(LinearCode code)
        : base(code, DecodingMethod.Algebraic)
    {
        _roots = code.Known.Roots ?? throw new ArgumentException(
            $"Algebraic decoding needs a code that is named bch or rs, and {code} is not. The method auto suits any.");
        _field = _roots.Field;
        _locators = [.. Enumerable.Range(0, code.Length).Select(position => _roots.Locator(position, code.Length))];
        _terms =
            new(_field, code.Length, _roots.Count, (position, check) => _roots.Entry(check, position, code.Length));
        _inversePowers =
            new(_field, _roots.Count + 1, code.Length, (power, position) => _field.Power(_locators[position], -power));
    }

    internal override int? Radius => _roots.Count / 2;

    internal override int? MaxErasures => _roots.Count;

    internal override int[]? FindError(
        ReadOnlySpan<int> word, ReadOnlySpan<int> erasures, ICollection<string>? steps = null)
    {
        if (erasures.Length > _roots.Count)
        {
            steps?.Add($"There are {erasures.Length} erasures, and at most {_roots.Count} can be solved.");
            return null;
        }

        int[] sums = new int[_roots.Count];
        _terms.AddCombination(word, sums);
        steps?.Add($"At the code's roots in {_field}, the word has the values {Vectors.Text(sums)}.");
        int[] locator = BerlekampMassey(sums, ErasureLocator(erasures));
        steps?.Add($"Berlekamp-Massey gives the locator polynomial {Vectors.Text(locator)}, lowest degree first.");
        List<int> positions = ChienSearch(locator);
        if ((2 * (locator.Length - 1)) - erasures.Length > _roots.Count || positions.Count < locator.Length - 1)
        {
            steps?.Add(
                $"Its degree is {locator.Length - 1}, and {positions.Count} of its roots are "
                    + "positions: too much is wrong.");
            return null;
        }

        int[] error = Forney(sums, locator, positions);
        steps?.Add(
            $"Its roots are at the positions {Vectors.Text([.. positions.Select(position => position + 1)])}, and "
            + $"Forney's formula gives the values {Vectors.Text([.. positions.Select(position => error[position])])}.");

        // The decoder of a BCH code works in a larger field, and must come back with bits.
        return error.AsSpan().ContainsAnyExceptInRange(0, Code.Field.Order - 1) ? null : error;
    }

    // The product of 1 - Xx over the erasures.
    private int[] ErasureLocator(ReadOnlySpan<int> erasures) =>
        erasures.IsEmpty
            ? [1]
            : CyclicCodes.WithRoots(_field, erasures.ToArray().Select(position => _locators[position]));

    // The shortest recurrence for the sums that is a multiple of the erasures' own.
    private int[] BerlekampMassey(int[] sums, int[] erasureLocator)
    {
        int erased = erasureLocator.Length - 1, degree = erased, shift = 1, lastDiscrepancy = 1;
        int[] locator = new int[sums.Length + 1], lastFailed = erasureLocator;
        erasureLocator.CopyTo(locator, 0);
        for (int term = erased; term < sums.Length; term++, shift++)
        {
            int discrepancy = Coefficient(locator.AsSpan(0, degree + 1), sums, term);
            if (discrepancy == 0)
            {
                continue;
            }

            int[]? before = 2 * degree <= term + erased ? locator[..(degree + 1)] : null;
            _field.SubtractMultiple(locator.AsSpan(shift), _field.Divide(discrepancy, lastDiscrepancy), lastFailed);
            if (before is not null)
            {
                (degree, lastFailed, lastDiscrepancy, shift) = (term + 1 + erased - degree, before, discrepancy, 0);
            }
        }

        return locator[..(degree + 1)];
    }

    private List<int> ChienSearch(int[] locator)
    {
        int[] values = new int[Code.Length];
        _inversePowers.AddCombination(locator, values);
        List<int> positions = [];
        for (int position = 0; position < values.Length; position++)
        {
            if (values[position] == 0)
            {
                positions.Add(position);
            }
        }

        return positions;
    }

    // With the evaluator W = sums * locator, cut to the locator's degree, an error is -X^(1 - first) W(1/X) /
    // locator'(1/X).
    private int[] Forney(int[] sums, int[] locator, List<int> positions)
    {
        int[] evaluator = new int[positions.Count], derivative = new int[positions.Count], error = new int[Code.Length];
        for (int power = 0; power < positions.Count; power++)
        {
            evaluator[power] = Coefficient(locator, sums, power);
            derivative[power] = _field.Multiply((power + 1) % _field.Characteristic, locator[power + 1]);
        }

        foreach (int position in positions)
        {
            int x = _inversePowers[1, position], scale = _field.Negate(_field.Power(x, _roots.First - 1L));
            error[position] = _field.Multiply(scale, _field.Divide(Evaluate(evaluator, x), Evaluate(derivative, x)));
        }

        return error;
    }

    // One coefficient of the product of two polynomials.
    private int Coefficient(ReadOnlySpan<int> a, int[] b, int power)
    {
        int sum = 0;
        for (int i = 0; i < a.Length && i <= power; i++)
        {
            sum = _field.Add(sum, _field.Multiply(a[i], b[power - i]));
        }

        return sum;
    }

    private int Evaluate(int[] polynomial, int x)
    {
        int value = 0;
        for (int power = polynomial.Length - 1; power >= 0; power--)
        {
            value = _field.Add(_field.Multiply(value, x), polynomial[power]);
        }

        return value;
    }
}
