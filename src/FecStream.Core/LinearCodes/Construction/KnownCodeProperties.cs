using FecStream.Fields;

namespace FecStream.Linear;

/// <summary>
/// The properties of a code that are known from its construction, and would be costly to compute from its matrices.
/// </summary>
/// <param name="Name">The code's SPEC, such as "hamming:3"; null if it has none.</param>
/// <param name="MinDistance">A lower bound on the minimum distance.</param>
/// <param name="IsExact">Whether the lower bound is the exact minimum distance.</param>
/// <param name="Roots">The roots of a BCH or Reed-Solomon code; null for other codes.</param>
internal sealed record KnownCodeProperties(
    string? Name = null, int MinDistance = 1, bool IsExact = false, PolynomialRootChecks? Roots = null);

/// <summary>
/// The parity checks of a BCH or Reed-Solomon code. They require that a codeword, read as a polynomial with the highest
/// degree first, has the consecutive roots step^first, step^(first + 1) and so on.
/// </summary>
/// <param name="Field">The field of the roots. For a BCH code it is an extension of the symbols' field.</param>
/// <param name="Step">An element whose order is at least the length of the code.</param>
/// <param name="First">The exponent of the first root.</param>
/// <param name="Count">The number of consecutive roots. The minimum distance is greater than this.</param>
internal sealed record PolynomialRootChecks(FiniteField Field, int Step, int First, int Count)
{
    /// <summary>
    /// The error locator of a position: the field element that identifies it in a word of the given length.
    /// </summary>
    public int Locator(int position, int length) => Field.Power(Step, length - 1 - position);

    /// <summary>An entry of H: the factor by which a parity check multiplies the symbol at a position.</summary>
    public int Entry(int check, int position, int length) =>
        Field.Power(Locator(position, length), (long)First + check);
}
