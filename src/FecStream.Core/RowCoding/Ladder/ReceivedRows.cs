using System.Collections;

namespace FecStream.Ladder;

/// <summary>How far a received row can be trusted, from least to most.</summary>
internal enum RowState : byte
{
    /// <summary>The row was not received.</summary>
    Absent,

    /// <summary>
    /// The row was received, but there is a sign that most of it is wrong, such as an unreadable header.
    /// </summary>
    LikelyErased,

    /// <summary>The row fails its checksum, perhaps because of a single wrong bit.</summary>
    ChecksumFailed,

    /// <summary>The row passes its checksum, or was computed from rows that pass theirs.</summary>
    Intact,
}

/// <summary>
/// The rows of one group as they were received. The decoding ladder changes the rows and their states in place.
/// </summary>
/// <param name="Rows">Data rows, then parity rows. An absent row has memory too, with any contents.</param>
/// <param name="States">The state of each row.</param>
/// <param name="ErasedBytes">For each row, null or the bytes that are flagged as erasures.</param>
/// <param name="PassesChecksum">
/// Tests whether the current contents of a row match its checksum. Returns null if the checksum was lost.
/// </param>
internal sealed record ReceivedRows(
    Memory<byte>[] Rows, RowState[] States, BitArray?[] ErasedBytes, Func<int, bool?> PassesChecksum)
{
    public CancellationToken Cancellation { get; init; }

    /// <summary>The rows whose state lies in the given range.</summary>
    public List<int> In(RowState least, RowState most)
    {
        List<int> rows = [];
        for (int row = 0; row < States.Length; row++)
        {
            if (States[row] >= least && States[row] <= most)
            {
                rows.Add(row);
            }
        }

        return rows;
    }
}
