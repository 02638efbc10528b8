using FecStream.Codes;

namespace FecStream.Ladder;

/// <summary>
/// Uses the checksums as a code across the rows. When only a few columns have defeated the decoder, a row that still
/// fails usually arrived right in one of them, or wrong by one bit, and there are few enough such bits to try them all.
/// </summary>
/// <remarks>
/// Each row that is finished takes an error out of its column, which may bring that column within reach.
/// </remarks>
internal sealed class ChecksumSearch(RowCode code, ReceivedRows received, RowBackup backup)
{
    // Every try is a chance of 2^-32 that a wrong row passes, and costs a checksum. This keeps both small.
    private const int MaxColumns = 256;

    // So many rows without one success mean that the damage is not single bits.
    private const int Patience = 16;

    public void FinishRows(IEnumerable<int> rows, List<int> doubtfulColumns)
    {
        if (doubtfulColumns.Count is 0 or > MaxColumns)
        {
            return;
        }

        int misses = 0;
        foreach (int row in rows.Where(row => received.PassesChecksum(row) == false))
        {
            misses = doubtfulColumns.Select(column => code.BytesOf(row, column)).Distinct()
                .Any(place => TryEachBit(row, place))
                ? 0
                : misses + 1;
            if (misses == Patience)
            {
                return;
            }
        }
    }

    private bool TryEachBit(int row, Range place)
    {
        Span<byte> bytes = received.Rows[row].Span[place];
        byte[] corrected = bytes.ToArray();
        backup.AsItArrived(row)[place].CopyTo(bytes);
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
