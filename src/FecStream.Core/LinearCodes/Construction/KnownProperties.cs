using FecStream.Fields;

namespace FecStream.Linear;

/// <summary>
/// What is known of a code from the way it was made, and could not be read off its matrices at a fair price.
/// </summary>
/// <param name="Name">Its SPEC; null if it has none.</param>
/// <param name="MinDistance">The minimum distance is at least this.</param>
/// <param name="IsExact">Whether it is no more, either.</param>
/// <param name="Roots">The checks of a BCH or Reed-Solomon code.</param>
internal sealed record KnownProperties(
    string? Name = null, int MinDistance = 1, bool IsExact = false, RootChecks? Roots = null);

/// <summary>
/// Checks that say that a word, read as a polynomial with the highest degree first, has the roots
/// step^first, step^(first + 1) and so on.
/// </summary>
/// <param name="Field">The field of the roots. For a BCH code it is larger than that of the symbols.</param>
/// <param name="Step">An element whose order is at least the length of the code.</param>
/// <param name="First">The exponent of the first root.</param>
/// <param name="Count">The number of roots in the run. The minimum distance is greater.</param>
internal sealed record RootChecks(FiniteField Field, int Step, int First, int Count)
{
    /// <summary>The element that stands for a position in a word of the given length.</summary>
    public int Locator(int position, int length) => Field.Power(Step, length - 1 - position);

    /// <summary>What a symbol at a position is multiplied by in a check.</summary>
    public int Entry(int check, int position, int length) =>
        Field.Power(Locator(position, length), (long)First + check);
}
