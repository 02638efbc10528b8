using FecStream.Fields;

namespace FecStream.Decoding;

/// <summary>
/// Locates destroyed rows, which are wrong in nearly every column, by decoding several columns together.
/// </summary>
/// <remarks>
/// A sample with more columns can locate more rows, but each column also adds its own unrelated errors. So samples of
/// several sizes are decoded, and a row is reported only if more than three quarters of the successful samples contain
/// it.
/// </remarks>
internal static class DestroyedRowLocator
{
    private const int SamplesOfEachSize = 8;

    // A prime above any row length, so that stepping by it visits every column before it repeats one.
    private const long Stride = 2654435761;

    public static IReadOnlyList<int> FindDestroyedRows(ErrataDecoder decoder, ColumnSyndromes syndromes)
    {
        ReadOnlySpan<int> columns = syndromes.DamagedColumns;
        byte[] sample = new byte[ErrataDecoder.MaxWords * syndromes.Count];
        int[] votes = new int[Gf256.Order];
        int voters = 0;
        long drawn = 0;
        for (int words = 2; words <= Math.Min(ErrataDecoder.MaxWords, columns.Length); words *= 2)
        {
            for (int attempt = 0; attempt < SamplesOfEachSize; attempt++)
            {
                for (int word = 0; word < words; word++)
                {
                    int column = columns[(int)(drawn++ * Stride % columns.Length)];
                    syndromes.CopyColumn(column, sample.AsSpan(word * syndromes.Count, syndromes.Count));
                }

                if (decoder.TryLocateJointly(sample.AsSpan(0, words * syndromes.Count), words))
                {
                    voters++;
                    foreach (int row in decoder.Rows)
                    {
                        votes[row]++;
                    }
                }
            }
        }

        return [.. Enumerable.Range(0, votes.Length).Where(row => 4 * votes[row] > 3 * voters)];
    }
}
