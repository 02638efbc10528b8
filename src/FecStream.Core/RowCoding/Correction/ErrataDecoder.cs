using System.Runtime.CompilerServices;
using FecStream.Fields;
using FecStream.Kernels;

namespace FecStream.Decoding;

/// <summary>
/// Finds the positions and values of the errata (the errors and erasures) in one Reed-Solomon word over GF(256), from
/// the word's syndromes. An instance holds working memory and its last result, and is not thread-safe.
/// </summary>
/// <remarks>
/// The steps are: remove the erasures from the syndromes, find the error locator (Berlekamp-Massey), find its roots
/// (Chien's search), and compute the values (Forney). <see cref="WordDecoders.AlgebraicDecoder"/> is the textbook form.
/// This form does not allocate, and also allows a position whose point is 0. Its steps are left to the JIT, which
/// unlike the ahead-of-time compiler can treat the field's tables as constants.
/// </remarks>
internal sealed class ErrataDecoder
{
    /// <summary>The most words that <see cref="TryLocateJointly"/> takes.</summary>
    public const int MaxWords = 32;

    private const int MaxShortPolynomial = 17;

    // For a short polynomial, setting up a matrix product takes longer than the product. This table is faster.
    private static readonly Lazy<WordTable> ShortPolynomials = new(() => new WordTable(
        MaxShortPolynomial, Gf256.Order,
        (term, coefficient, x) => Gf256.Multiply(coefficient, Gf256.Power((byte)x, MaxShortPolynomial - 1 - term))));

    // Row j holds x^j for every x, so that one matrix product evaluates a polynomial on the whole field.
    private static readonly Lazy<Memory<byte>[]> Powers = new(ListPowers);

    private readonly PowerSumChecks _checks;
    private readonly RowKernel _kernel;
    private readonly BerlekampMassey<byte, Gf256> _solver;
    private readonly int[] _rowAtPoint = new int[Gf256.Order];
    private readonly Memory<byte> _evaluations = new byte[Gf256.Order];
    private readonly byte[] _work;
    private readonly byte[] _points;
    private readonly int[] _rows;
    private readonly byte[] _values;
    private int _count;

    public ErrataDecoder(PowerSumChecks checks, RowDamage damage, RowKernel kernel)
    {
        _checks = checks;
        _kernel = kernel;
        _solver = new BerlekampMassey<byte, Gf256>(checks.Count, MaxWords);
        _work = new byte[checks.Count + 1];
        _points = new byte[checks.Count];
        _rows = new int[checks.Count];
        _values = new byte[checks.Count];

        Array.Fill(_rowAtPoint, -1);
        for (int row = 0; row < checks.Points.Length; row++)
        {
            _rowAtPoint[checks.Points[row]] = row;
        }

        foreach (int row in damage.ErasedRows.Concat(damage.IntactRows))
        {
            _rowAtPoint[checks.Points[row]] = -1;
        }
    }

    /// <summary>The rows of the errata last found.</summary>
    public ReadOnlySpan<int> Rows => _rows.AsSpan(0, _count);

    /// <summary>
    /// The value to add to the symbol in each of <see cref="Rows"/>. The value is zero for an erased symbol that was in
    /// fact correct.
    /// </summary>
    public ReadOnlySpan<byte> Values => _values.AsSpan(0, _count);

    /// <summary>Whether an error may lie in this row: it is neither erased as a whole nor known to be intact.</summary>
    public bool IsSuspect(int row) => _rowAtPoint[_checks.Points[row]] >= 0;

    /// <summary>
    /// Finds e errors beside the f given erasures, if 2e + f + spare is at most the number of syndromes.
    /// </summary>
    /// <param name="syndromes">One syndrome for each parity check.</param>
    /// <param name="erasedRows">
    /// The erased rows: distinct, and each one a row for which <see cref="IsSuspect"/> holds.
    /// </param>
    /// <param name="spare">The number of parity checks that must remain unused, to confirm the result.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryDecode(ReadOnlySpan<byte> syndromes, ReadOnlySpan<int> erasedRows, int spare)
    {
        _count = 0;
        if (erasedRows.Length + spare > syndromes.Length)
        {
            return false;
        }

        bool canLocateOneError = erasedRows.IsEmpty && 2 + spare <= syndromes.Length;
        if (canLocateOneError && IsSingleError(syndromes, out byte point))
        {
            return TryAddOnlyError(point, syndromes[0]);
        }

        ReadOnlySpan<byte> remaining = RemoveErasures(syndromes, erasedRows);
        ReadOnlySpan<byte> locator = _solver.ShortestRecurrence(remaining, 1);
        if ((2 * (locator.Length - 1)) + spare > remaining.Length || !TryAddRoots(locator))
        {
            return false;
        }

        SolveValues(syndromes);
        return true;
    }

    /// <summary>
    /// Finds the rows that are wrong in any of several words. Words with errors in the same rows have the same error
    /// locator, so their equations can be combined. With r parity checks, w words locate up to r * w / (w + 1) rows,
    /// whereas one word locates r / 2.
    /// </summary>
    public bool TryLocateJointly(ReadOnlySpan<byte> syndromes, int words)
    {
        _count = 0;
        ReadOnlySpan<byte> locator = _solver.ShortestRecurrence(syndromes, words);
        int errors = locator.Length - 1;
        return errors * (words + 1) <= _checks.Count * words && TryAddRoots(locator);
    }

    // Most damaged words have one error, and the general steps take several times as long as this test. An error at the
    // point X has the syndromes Y, Y * X, Y * X^2 and so on.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsSingleError(ReadOnlySpan<byte> syndromes, out byte point)
    {
        point = syndromes[0] == 0 ? default : Gf256.Divide(syndromes[1], syndromes[0]);
        return syndromes[0] != 0 && GeometricSequence.HasRatio(syndromes, point);
    }

    private static Memory<byte>[] ListPowers()
    {
        Memory<byte> table = AlignedMemory.Allocate(Gf256.Order * Gf256.Order / 2);
        Memory<byte>[] powers = new Memory<byte>[Gf256.Order / 2];
        for (int exponent = 0; exponent < powers.Length; exponent++)
        {
            powers[exponent] = table.Slice(exponent * Gf256.Order, Gf256.Order);
            Span<byte> row = powers[exponent].Span;
            foreach (byte x in Gf256.Elements)
            {
                row[x] = Gf256.Power(x, exponent);
            }
        }

        return powers;
    }

    // Computes Forney's modified syndromes. The sequence s[j + 1] - X * s[j] has no contribution from the point X, so
    // each erasure is removed at the cost of one syndrome.
    private ReadOnlySpan<byte> RemoveErasures(ReadOnlySpan<byte> syndromes, ReadOnlySpan<int> erasedRows)
    {
        foreach (int row in erasedRows)
        {
            byte point = _checks.Points[row];
            for (int j = 0; j + 1 < syndromes.Length; j++)
            {
                _work[j] = (byte)(syndromes[j + 1] ^ Gf256.Multiply(point, syndromes[j]));
            }

            syndromes = _work.AsSpan(0, syndromes.Length - 1);
            _points[_count] = point;
            _rows[_count++] = row;
        }

        return syndromes;
    }

    // Chien's search. A valid error locator has as many roots as its degree, each at a different row that may be wrong.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryAddRoots(ReadOnlySpan<byte> locator)
    {
        if (locator.Length <= 2)
        {
            return locator.Length == 1 || TryAddError(locator[1]);
        }

        EvaluateEverywhere(locator);
        ReadOnlySpan<byte> evaluations = _evaluations.Span;
        for (int missing = locator.Length - 1, x = 0; missing > 0; missing--, x++)
        {
            int skipped = evaluations[x..].IndexOf((byte)0);
            x += skipped;
            if (skipped < 0 || !TryAddError((byte)x))
            {
                return false;
            }
        }

        return true;
    }

    private void EvaluateEverywhere(ReadOnlySpan<byte> polynomial)
    {
        if (polynomial.Length <= MaxShortPolynomial)
        {
            ShortPolynomials.Value.Apply(polynomial, _evaluations.Span);
            return;
        }

        Span<byte> lowestFirst = _work.AsSpan(0, polynomial.Length);
        polynomial.CopyTo(lowestFirst);
        lowestFirst.Reverse();
        _kernel.Multiply(lowestFirst, Powers.Value.AsSpan(0, polynomial.Length), [_evaluations]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryAddError(byte point)
    {
        if (_rowAtPoint[point] < 0 || _points.AsSpan(0, _count).Contains(point))
        {
            return false;
        }

        _points[_count] = point;
        _rows[_count++] = _rowAtPoint[point];
        return true;
    }

    // The first syndrome of a single error is its value times its row's weight in the check matrix.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryAddOnlyError(byte point, byte firstSyndrome)
    {
        if (!TryAddError(point))
        {
            return false;
        }

        _values[0] = Gf256.Divide(firstSyndrome, _checks.Weights[_rows[0]]);
        return true;
    }

    // Forney's formula. The series s[0]/x + s[1]/x^2 + ... is the sum of Y/(x - X) over the errata. Multiplying the
    // series by the locator polynomial gives the evaluator polynomial, and each Y is the evaluator divided by the
    // locator's derivative, at X. Dividing Y by the row's weight in the check matrix gives the error value.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SolveValues(ReadOnlySpan<byte> syndromes)
    {
        ReadOnlySpan<byte> points = _points.AsSpan(0, _count);
        Span<byte> evaluator = _work.AsSpan(0, _count);
        syndromes[.._count].CopyTo(evaluator);
        foreach (byte point in points)
        {
            for (int j = evaluator.Length - 1; j > 0; j--)
            {
                evaluator[j] ^= Gf256.Multiply(point, evaluator[j - 1]);
            }
        }

        for (int i = 0; i < points.Length; i++)
        {
            byte value = 0;
            foreach (byte coefficient in evaluator)
            {
                value = (byte)(Gf256.Multiply(value, points[i]) ^ coefficient);
            }

            _values[i] = Gf256.Divide(
                value, Gf256.Multiply(Gf256.ProductOfDifferencesFromOthers(points, i), _checks.Weights[_rows[i]]));
        }
    }
}
