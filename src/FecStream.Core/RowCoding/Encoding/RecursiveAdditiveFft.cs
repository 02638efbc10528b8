using System.Numerics;
using FecStream.Fields;

namespace FecStream.Codes;

/// <summary>
/// The additive FFT over GF(256) in its textbook form, and a Reed-Solomon encoder for one codeword that is built on it.
/// <see cref="FftNetworkBuilder"/> schedules the same butterflies for speed, and the tests compare the two.
/// </summary>
/// <remarks>
/// Let s_j(x) be the polynomial whose roots are the bytes below 2^j, scaled so that s_j(2^j) = 1. Those bytes are
/// closed under addition (XOR), which makes s_j additive: s_j(x + y) = s_j(x) + s_j(y). Polynomials are written in the
/// basis of Lin, Chung and Han (2014): coefficient i multiplies the product of s_j(x) over the bits j that are set in
/// i. A polynomial with 2^(j+1) coefficients is then low(x) + s_j(x) * high(x), where low and high are the two halves
/// of its coefficients.
/// </remarks>
internal static class RecursiveAdditiveFft
{
    /// <summary>Replaces the coefficients of a polynomial by its values at consecutive points.</summary>
    /// <param name="block">The coefficients. Their number is a power of two.</param>
    /// <param name="firstPoint">The first point, which is a multiple of the block's length.</param>
    public static void Forward(Span<byte> block, int firstPoint)
    {
        if (block.Length == 1)
        {
            return;
        }

        // s_j is the constant t on the first half of the points, and t + 1 on the second half. So the polynomial
        // equals low + t * high on the first half, and low + (t + 1) * high on the second: two problems of half the
        // size.
        int half = block.Length / 2;
        Span<byte> low = block[..half], high = block[half..];
        byte t = TwiddleFactor(int.Log2(half), firstPoint);
        for (int i = 0; i < half; i++)
        {
            low[i] ^= Gf256.Multiply(t, high[i]);
            high[i] ^= low[i];
        }

        Forward(low, firstPoint);
        Forward(high, firstPoint + half);
    }

    /// <summary>
    /// Interpolates: replaces values at consecutive points by coefficients, undoing the steps of
    /// <see cref="Forward"/> in reverse order.
    /// </summary>
    public static void Inverse(Span<byte> block, int firstPoint)
    {
        if (block.Length == 1)
        {
            return;
        }

        int half = block.Length / 2;
        Span<byte> low = block[..half], high = block[half..];
        Inverse(low, firstPoint);
        Inverse(high, firstPoint + half);

        byte t = TwiddleFactor(int.Log2(half), firstPoint);
        for (int i = 0; i < half; i++)
        {
            high[i] ^= low[i];
            low[i] ^= Gf256.Multiply(t, high[i]);
        }
    }

    /// <summary>Computes the parity symbols that <see cref="ReedSolomonCode"/> gives to one message.</summary>
    /// <remarks>
    /// Round the number of parity symbols up to a power of two, m, and cut the codeword into blocks of m points. The
    /// parity is the first block. A word satisfies the m parity checks exactly when the polynomials that interpolate
    /// its blocks add up to zero, so the parity's polynomial is the sum of the polynomials of the message's blocks.
    /// </remarks>
    public static byte[] Parity(ReadOnlySpan<byte> message, int paritySymbols)
    {
        int m = (int)BitOperations.RoundUpToPowerOf2((uint)paritySymbols);
        byte[] sum = new byte[m];
        for (int start = 0; start < message.Length; start += m)
        {
            // The last block is padded with zeroes.
            byte[] block = new byte[m];
            message[start..Math.Min(start + m, message.Length)].CopyTo(block);
            Inverse(block, firstPoint: m + start);
            for (int i = 0; i < m; i++)
            {
                sum[i] ^= block[i];
            }
        }

        Forward(sum, firstPoint: 0);
        return sum[..paritySymbols];
    }

    /// <summary>
    /// The constant by which a butterfly of layer j multiplies: the value at <paramref name="point"/> of the polynomial
    /// whose roots are the bytes below 2^j, scaled to be 1 at 2^j.
    /// </summary>
    public static byte TwiddleFactor(int layer, int point)
    {
        ReadOnlySpan<byte> roots = Gf256.Elements[..(1 << layer)];
        return Gf256.Divide(
            Gf256.ProductOfDifferences((byte)point, roots),
            Gf256.ProductOfDifferences((byte)(1 << layer), roots));
    }
}
