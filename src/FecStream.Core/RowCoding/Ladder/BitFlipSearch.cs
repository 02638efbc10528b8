using FecStream.Codes;

namespace FecStream.Ladder;

/// <summary>
/// Repairs rows by trying single-bit changes until the row's checksum passes. When the decoder has failed on only a few
/// columns, a row that still fails its checksum was usually either received correctly in one of those columns or wrong
/// by one bit there, and there are few enough such bits to try them all.
/// </summary>
/// <remarks>Each repaired row removes an error from a column, which may make that column decodable.</remarks>
internal sealed class BitFlipSearch(RowCode code, ReceivedRows received, RowBackup backup)
{
    // Each trial costs one checksum, and has a chance of 2^-32 of accepting a wrong row. Limiting the number of columns
    // keeps the time and the risk small.
    private const int MaxColumns = 256;

    // The search stops after failing on this many consecutive rows, because the damage is then not single bits.
    private const int MaxConsecutiveFailures = 16;

    public void RepairRows(IEnumerable<int> rows, List<int> doubtfulColumns)
    {
        if (doubtfulColumns.Count is 0 or > MaxColumns)
        {
            return;
        }

        int misses = 0;
        foreach (int row in rows.Where(row => received.PassesChecksum(row) == false))
        {
            bool repaired = doubtfulColumns.Select(column => code.BytesOf(row, column)).Distinct()
                .Any(place => TryEachBit(row, place));
            misses = repaired ? 0 : misses + 1;
            if (misses == MaxConsecutiveFailures)
            {
                return;
            }
        }
    }

    private bool TryEachBit(int row, Range place)
    {
        Span<byte> bytes = received.Rows[row].Span[place];
        byte[] corrected = bytes.ToArray();
        backup.ReceivedContents(row)[place].CopyTo(bytes);
        if (!bytes.SequenceEqual(corrected) && received.PassesChecksum(row) == true)
        {
            return true;
        }

        for (int bit = 0; bit < 8 * bytes.Length; bit++)
        {
            bytes[bit >> 3] ^= (byte)(1 << (bit & 7));
            if (received.PassesChecksum(row) == true)
            {
                return true;
            }

            bytes[bit >> 3] ^= (byte)(1 << (bit & 7));
        }

        corrected.CopyTo(bytes);
        return false;
    }
}
