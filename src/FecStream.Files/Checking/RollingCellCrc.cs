using System.IO.Hashing;

namespace FecStream.Files;

/// <summary>
/// Rolls a cell's CRC-32 along a file, and locates a single flipped bit from the CRC. Both work because a CRC is
/// linear.
/// </summary>
internal static class RollingCellCrc
{
    private const uint Polynomial = 0xEDB88320;

    private static readonly uint CrcOfZeroCell = Crc32.HashToUInt32(new byte[Cell.Size]);
    private static readonly uint[] EnteringByteTable =
        [.. Enumerable.Range(0, 256).Select(value => AdvanceRegister((uint)value, 8))];
    private static readonly uint[] LeavingByteTable = BuildLeavingByteTable();
    private static readonly Lazy<Dictionary<uint, int>> BitByCrcChange = new(BuildBitTable);

    /// <summary>Slides a cell-sized window forward by one byte, and returns the CRC of the new window.</summary>
    public static uint Roll(uint crc, byte leaving, byte entering) =>
        (crc >> 8) ^ EnteringByteTable[(byte)(crc ^ entering)] ^ LeavingByteTable[leaving];

    /// <summary>
    /// Corrects a single flipped bit, if that makes the cell pass both of its checksums. This uses no parity.
    /// </summary>
    public static bool TryCorrectOneBit(Span<byte> cell, CellChecksums sums)
    {
        if (!BitByCrcChange.Value.TryGetValue(Crc32.HashToUInt32(cell) ^ sums.Crc, out int bit))
        {
            return false;
        }

        cell[bit >> 3] ^= (byte)(1 << (bit & 7));
        bool passes = sums.Match(cell);
        cell[bit >> 3] ^= (byte)(passes ? 0 : 1 << (bit & 7));
        return passes;
    }

    // Advances a CRC register over the given number of zero bits.
    private static uint AdvanceRegister(uint register, int bits)
    {
        for (; bits > 0; bits--)
        {
            register = (register >> 1) ^ ((register & 1) * Polynomial);
        }

        return register;
    }

    // For each byte value, what to XOR into the CRC when that byte leaves the window. This is the byte's contribution
    // one cell later, plus a constant that keeps the CRC of an all-zero window unchanged.
    private static uint[] BuildLeavingByteTable()
    {
        uint[] leaving = new uint[256];
        leaving[0] = AdvanceRegister(CrcOfZeroCell, 8) ^ CrcOfZeroCell;
        for (int bit = 1; bit < 256; bit <<= 1)
        {
            uint effect = AdvanceRegister((uint)bit, 8 * (Cell.Size + 1));
            for (int lower = 0; lower < bit; lower++)
            {
                leaving[bit + lower] = leaving[lower] ^ effect;
            }
        }

        return leaving;
    }

    // Maps the change in the CRC that flipping one bit causes to the position of that bit.
    private static Dictionary<uint, int> BuildBitTable()
    {
        Dictionary<uint, int> bits = new(8 * Cell.Size);
        for ((int bit, uint effect) = ((8 * Cell.Size) - 1, Polynomial); bit >= 0;
            bit--, effect = AdvanceRegister(effect, 1))
        {
            bits.Add(effect, bit);
        }

        return bits;
    }
}
