namespace FecStream.Ladder;

/// <summary>
/// Uses the checksums as a code across the rows. When only a few columns have defeated the decoder, a row that still fails
/// is usually off by one bit in one of them, and there are few enough such bits to try them all.
/// </summary>
/// <remarks>Each row that is finished takes an error out of its column, which may bring that column within reach.</remarks>
internal static class BitSearch
{
    // Every try is a chance of 2^-32 that a wrong row passes, and costs a checksum. This keeps both small.
    private const int MostColumns = 256;

    // So many rows without one success mean that the damage is not single bits.
    private const int Patience = 16;

    public static void FinishRows(ReceivedRows received, IEnumerable<int> rows, List<int> doubtfulColumns)
    {
        if (doubtfulColumns.Count is 0 or > MostColumns)
        {
            return;
        }

        int misses = 0;
        foreach (int row in rows.Where(row => received.PassesChecksum(row) == false))
        {
            misses = TryEachBit(received, row, doubtfulColumns) ? 0 : misses + 1;
            if (misses == Patience)
            {
                return;
            }
        }
    }

    private static bool TryEachBit(ReceivedRows received, int row, List<int> columns)
    {
        Span<byte> bytes = received.Rows[row].Span;
        foreach (int column in columns)
        {
            for (int bit = 1; bit < 256; bit <<= 1)
            {
                bytes[column] ^= (byte)bit;
                if (received.PassesChecksum(row) == true)
                {
                    return true;
                }

                bytes[column] ^= (byte)bit;
            }
        }

        return false;
    }
}
