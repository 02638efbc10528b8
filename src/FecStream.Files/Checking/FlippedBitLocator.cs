namespace FecStream.Files;

/// <summary>Locates a single flipped bit in a cell from the change in its CRC-32.</summary>
internal static class FlippedBitLocator
{
    private static readonly Lazy<Dictionary<uint, int>> BitByCrcChange = new(BuildBitTable);

    /// <summary>
    /// Corrects a single flipped bit, if that makes the cell pass both of its checksums. This uses no parity.
    /// </summary>
    public static bool TryCorrectOneBit(Span<byte> cell, CellChecksums sums)
    {
        if (Locate(cell, sums.Crc) is not int bit)
        {
            return false;
        }

        cell[bit >> 3] ^= (byte)(1 << (bit & 7));
        bool passes = sums.Match(cell);
        cell[bit >> 3] ^= (byte)(passes ? 0 : 1 << (bit & 7));
        return passes;
    }

    /// <summary>Finds the one bit whose change would give some bytes, up to a cell of them, this CRC-32.</summary>
    public static int? Locate(ReadOnlySpan<byte> bytes, uint crc)
    {
        // The effect of a bit on the CRC depends only on its distance from the end.
        int firstBit = 8 * (Cell.Size - bytes.Length);
        return BitByCrcChange.Value.TryGetValue(FastCrc32.Hash(bytes) ^ crc, out int bit) && bit >= firstBit
            ? bit - firstBit
            : null;
    }

    // Maps the change in the CRC that flipping one bit causes to the position of that bit.
    private static Dictionary<uint, int> BuildBitTable()
    {
        Dictionary<uint, int> bits = new(8 * Cell.Size);
        uint effect = 1;
        for (int bit = (8 * Cell.Size) - 1; bit >= 0; bit--)
        {
            effect = CrcMath.TimesX(effect);
            bits.Add(effect, bit);
        }

        return bits;
    }
}
