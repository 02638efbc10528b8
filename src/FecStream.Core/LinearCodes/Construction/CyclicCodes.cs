using FecStream.Algebra;
using FecStream.Fields;
using FecStream.Kernels;

namespace FecStream.Linear;

/// <summary>
/// Constructs cyclic codes, whose codewords are the multiples of a generator polynomial. Words and polynomials are
/// stored with the highest degree first.
/// </summary>
internal static class CyclicCodes
{
    /// <summary>
    /// Builds the systematic generator matrix. A codeword is the message, followed by the negated remainder of dividing
    /// the shifted message by the generator polynomial.
    /// </summary>
    public static Matrix SystematicGenerator(FiniteField field, int length, int[] polynomial)
    {
        int redundancy = polynomial.Length - 1, dimension = length - redundancy;
        int[][] parities = new int[dimension][];
        parities[^1] = polynomial[1..];
        for (int row = dimension - 2; row >= 0; row--)
        {
            parities[row] = [.. parities[row + 1].AsSpan(1), 0];
            field.SubtractMultiple(parities[row], parities[row + 1][0], polynomial.AsSpan(1));
        }

        return Matrix.Identity(field, dimension).Augment(Matrix.FromRows(field, parities));
    }

    /// <summary>The monic polynomial that has the given roots.</summary>
    public static int[] WithRoots(FiniteField field, IEnumerable<int> roots)
    {
        int[] product = [1];
        foreach (int root in roots)
        {
            int[] next = [.. product, 0];
            field.SubtractMultiple(next.AsSpan(1), root, product);
            product = next;
        }

        return product;
    }

    /// <summary>
    /// The narrow-sense binary BCH code: its roots are the first powers of an element of order n, and their conjugates.
    /// </summary>
    public static LinearCode Bch(int length, int dimension)
    {
        FiniteField field = RootField(length);
        int step = field.Power(field.PrimitiveElement, (field.Order - 1) / length);
        HashSet<int> exponents = [];
        List<int> dimensions = [];
        for (int next = 1; next < length;)
        {
            for (int conjugate = next; exponents.Add(conjugate);)
            {
                conjugate = 2 * conjugate % length;
            }

            while (exponents.Contains(next))
            {
                next++;
            }

            dimensions.Add(length - exponents.Count);
            if (dimensions[^1] == dimension)
            {
                // By Peterson's theorems, the designed distance is the true minimum distance if it divides the length,
                // or if both it and the length have the form 2^h - 1.
                bool isExact = length % next == 0 || (int.IsPow2(length + 1) && int.IsPow2(next + 1));
                int[] polynomial = WithRoots(field, exponents.Select(exponent => field.Power(step, exponent)));
                return new LinearCode(
                    SystematicGenerator(FiniteField.Binary, length, polynomial), null,
                    new KnownCodeProperties(
                        $"bch:{length},{dimension}", next, isExact,
                        new PolynomialRootChecks(field, step, 1, next - 1)));
            }
        }

        IEnumerable<int> nearest = dimensions.OrderBy(other => Math.Abs((long)other - dimension)).Take(8).Order();
        throw new ArgumentException(
            $"No BCH code of length {length} has dimension {dimension}. The nearest are {string.Join(", ", nearest)}.");
    }

    private static FiniteField RootField(int length)
    {
        LinearCode.CheckLength(FiniteField.Binary, length);
        for (int degree = 2; degree <= ConwayPolynomials.LargestBinaryDegree && length >= 3; degree++)
        {
            if (((1 << degree) - 1) % length == 0)
            {
                return FiniteField.BinaryExtension(degree);
            }
        }

        throw new ArgumentException(
            $"The length of a BCH code divides 2^m - 1 for some m from 2 to 16, as 15, 23 and "
                + $"255 do. {length} does not.");
    }
}
