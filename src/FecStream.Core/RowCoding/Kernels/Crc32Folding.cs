using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace FecStream.Kernels;

/// <summary>
/// Shortens a message without changing its CRC-32, with wide carry-less multiplication. The CRC of .NET's library
/// uses only 128 bits, and is several times slower on the whole message.
/// </summary>
/// <remarks>
/// A CRC is a remainder modulo a polynomial P. So 64 bits of the message can be removed, multiplied by x^d mod P, and
/// added to the message d bits later. This is called folding.
/// </remarks>
internal static class Crc32Folding
{
    /// <summary>The length of a folded message, which is also the distance of each fold.</summary>
    public const int FoldedLength = 128;

    // x^(1024 + 32) and x^(1024 - 32) mod P, for the first and second half of 128 bits. Like the message they are
    // bit-reversed, and they are shifted left by one because a product of reversed values has only 127 bits.
    private const ulong FirstHalfFactor = 0x1E88EF372;
    private const ulong SecondHalfFactor = 0x14A7FE880;

    // CRC-32 adds its state, the inverse of the CRC so far, to the next 32 bits. That is done before folding. The first
    // bits of the result are then inverted, to cancel the state with which the caller's CRC of the result will start.
    private const ulong Inversion = uint.MaxValue;

    /// <summary>
    /// Fills <paramref name="folded"/> with <see cref="FoldedLength"/> bytes that have the same CRC as some earlier
    /// bytes, whose CRC is given, followed by the message. Returns false if the processor cannot, or if the message is
    /// not a multiple of that length.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool TryFold(uint crcBefore, ReadOnlySpan<byte> message, Span<byte> folded)
    {
        if (!Pclmulqdq.V256.IsSupported || message.IsEmpty || message.Length % FoldedLength != 0)
        {
            return false;
        }

        if (Pclmulqdq.V512.IsSupported)
        {
            Fold512(~crcBefore, message, folded);
        }
        else
        {
            Fold256(~crcBefore, message, folded);
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Fold512(ulong state, ReadOnlySpan<byte> message, Span<byte> folded)
    {
        ReadOnlySpan<Vector512<ulong>> source = MemoryMarshal.Cast<byte, Vector512<ulong>>(message);
        Vector512<ulong> factors = Vector512.Create(Vector128.Create(FirstHalfFactor, SecondHalfFactor));
        Vector512<ulong> a = source[0] ^ Vector512.CreateScalar(state), b = source[1];
        for (int at = 2; at < source.Length; at += 2)
        {
            a = Multiply(a, factors) ^ source[at];
            b = Multiply(b, factors) ^ source[at + 1];
        }

        Span<Vector512<ulong>> target = MemoryMarshal.Cast<byte, Vector512<ulong>>(folded);
        (target[0], target[1]) = (a ^ Vector512.CreateScalar(Inversion), b);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Fold256(ulong state, ReadOnlySpan<byte> message, Span<byte> folded)
    {
        ReadOnlySpan<Vector256<ulong>> source = MemoryMarshal.Cast<byte, Vector256<ulong>>(message);
        Vector256<ulong> factors = Vector256.Create(Vector128.Create(FirstHalfFactor, SecondHalfFactor));
        Vector256<ulong> a = source[0] ^ Vector256.CreateScalar(state), b = source[1], c = source[2], d = source[3];
        for (int at = 4; at < source.Length; at += 4)
        {
            a = Multiply(a, factors) ^ source[at];
            b = Multiply(b, factors) ^ source[at + 1];
            c = Multiply(c, factors) ^ source[at + 2];
            d = Multiply(d, factors) ^ source[at + 3];
        }

        Span<Vector256<ulong>> target = MemoryMarshal.Cast<byte, Vector256<ulong>>(folded);
        (target[0], target[1], target[2], target[3]) = (a ^ Vector256.CreateScalar(Inversion), b, c, d);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<ulong> Multiply(Vector512<ulong> bits, Vector512<ulong> factors) =>
        Pclmulqdq.V512.CarrylessMultiply(bits, factors, 0x00) ^ Pclmulqdq.V512.CarrylessMultiply(bits, factors, 0x11);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<ulong> Multiply(Vector256<ulong> bits, Vector256<ulong> factors) =>
        Pclmulqdq.V256.CarrylessMultiply(bits, factors, 0x00) ^ Pclmulqdq.V256.CarrylessMultiply(bits, factors, 0x11);
}
