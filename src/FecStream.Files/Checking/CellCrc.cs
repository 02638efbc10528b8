using System.IO.Hashing;

namespace FecStream.Files;

/// <summary>
/// Rolls a cell's CRC-32 along a file, and locates a single flipped bit from the CRC. Both work because a CRC is
/// linear.
/// </summary>
internal static class CellCrc
{
    private const uint Polynomial = 0xEDB88320;

    private static readonly uint OfZeroes = Crc32.HashToUInt32(new byte[Cell.Size]);
    private static readonly uint[] Entering = [.. Enumerable.Range(0, 256).Select(value => AfterBits((uint)value, 8))];
    private static readonly uint[] Leaving = ListLeaving();
    private static readonly Lazy<Dictionary<uint, int>> Bits = new(ListBits);

    /// <summary>Slides a cell-sized window forward by one byte, and returns the CRC of the new window.</summary>
    public static uint Roll(uint crc, byte leaving, byte entering) =>
        (crc >> 8) ^ Entering[(byte)(crc ^ entering)] ^ Leaving[leaving];

    /// <summary>
    /// Corrects a single flipped bit, if that makes the cell pass both of its checksums. This uses no parity.
    /// </summary>
    public static bool TryCorrectOneBit(Span<byte> cell, CellSums sums)
    {
        if (!Bits.Value.TryGetValue(Crc32.HashToUInt32(cell) ^ sums.Crc, out int bit))
        {
            return false;
        }

        cell[bit >> 3] ^= (byte)(1 << (bit & 7));
        bool passes = sums.Match(cell);
        cell[bit >> 3] ^= (byte)(passes ? 0 : 1 << (bit & 7));
        return passes;
    }

    // Advances a CRC register over the given number of zero bits.
    private static uint AfterBits(uint register, int bits)
    {
        for (; bits > 0; bits--)
        {
            register = (register >> 1) ^ ((register & 1) * Polynomial);
        }

        return register;
    }

    // For each byte value, what to XOR into the CRC when that byte leaves the window. This is the byte's contribution
    // one cell later, plus a constant that keeps the CRC of an all-zero window unchanged.
    private static uint[] ListLeaving()
    {
        uint[] leaving = new uint[256];
        leaving[0] = AfterBits(OfZeroes, 8) ^ OfZeroes;
        for (int bit = 1; bit < 256; bit <<= 1)
        {
            uint effect = AfterBits((uint)bit, 8 * (Cell.Size + 1));
            for (int lower = 0; lower < bit; lower++)
            {
                leaving[bit + lower] = leaving[lower] ^ effect;
            }
        }

        return leaving;
    }

    // Maps the change in the CRC that flipping one bit causes to the position of that bit.
    private static Dictionary<uint, int> ListBits()
    {
        Dictionary<uint, int> bits = new(8 * Cell.Size);
        for ((int bit, uint effect) = ((8 * Cell.Size) - 1, Polynomial); bit >= 0; bit--, effect = AfterBits(effect, 1))
        {
            bits.Add(effect, bit);
        }

        return bits;
    }
}
