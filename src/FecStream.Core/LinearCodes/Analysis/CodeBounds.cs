using System.Numerics;

namespace FecStream.Analysis;

/// <summary>Bounds on the number of codewords of a code with a given length and minimum distance.</summary>
/// <param name="Singleton">No code has more than q^(n - d + 1).</param>
/// <param name="Hamming">No code has more than there is room for spheres of radius t.</param>
/// <param name="Plotkin">
/// No code has more than its mean distance allows, after shortening until that says something.
/// </param>
/// <param name="GilbertVarshamov">Some linear code has this many.</param>
public sealed record CodeBounds(
    BigInteger Singleton, BigInteger Hamming, BigInteger Plotkin, BigInteger GilbertVarshamov)
{
    /// <summary>The bounds for q symbols, the length n and a distance from 1 to n.</summary>
    public static CodeBounds For(int q, int length, int distance)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(q, 2);
        ArgumentOutOfRangeException.ThrowIfLessThan(distance, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(distance, length);
        BigInteger space = BigInteger.Pow(q, length);

        // Plotkin's argument needs d > (1 - 1/q) n. Each position cut off to get there costs a factor of q.
        long scaled = (long)q * distance;
        int shortened = (int)Math.Min(length, (scaled - 1) / (q - 1));
        BigInteger plotkin = scaled / (scaled - ((q - 1L) * shortened)) * BigInteger.Pow(q, length - shortened);

        // A column can be added to H as long as some vector is not a sum of d - 2 of the others.
        BigInteger taken = Binomial.Sphere(length - 1, q, distance - 2), syndromes = 1;
        while (syndromes <= taken)
        {
            syndromes *= q;
        }

        return new CodeBounds(
            BigInteger.Pow(q, length - distance + 1), space / Binomial.Sphere(length, q, (distance - 1) / 2), plotkin,
            space / syndromes);
    }
}
