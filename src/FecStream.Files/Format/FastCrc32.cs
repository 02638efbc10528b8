using System.IO.Hashing;
using FecStream.Kernels;

namespace FecStream.Files;

/// <summary>The CRC-32 of .NET's library, sped up by <see cref="Crc32Folding"/> where the processor allows.</summary>
internal static class FastCrc32
{
    private const int Folded = Crc32Folding.FoldedLength;

    public static uint Hash(ReadOnlySpan<byte> bytes) => Append(crc: 0, bytes);

    /// <summary>Returns the CRC of some earlier bytes, whose CRC is given, followed by these.</summary>
    public static uint Append(uint crc, ReadOnlySpan<byte> bytes)
    {
        int rest = bytes.Length % Folded;
        Span<byte> shortened = stackalloc byte[2 * Folded];
        if (Crc32Folding.TryFold(crc, bytes[..^rest], shortened))
        {
            bytes[^rest..].CopyTo(shortened[Folded..]);
            return Crc32.HashToUInt32(shortened[..(Folded + rest)]);
        }

        uint ofBytes = Crc32.HashToUInt32(bytes);
        return crc == 0 ? ofBytes : CrcMath.Join(crc, ofBytes, CrcMath.FactorFor(bytes.Length));
    }
}
