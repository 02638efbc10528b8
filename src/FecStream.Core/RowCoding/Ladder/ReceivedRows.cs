using System.Collections;

namespace FecStream.Ladder;

/// <summary>How far a received row can be trusted, from least to most.</summary>
internal enum RowState : byte
{
    /// <summary>It never arrived.</summary>
    Absent,

    /// <summary>There are bytes, but also a sign that they are mostly wrong, such as a garbage header.</summary>
    LikelyErased,

    /// <summary>It fails its checksum, perhaps by a single bit.</summary>
    ChecksumFailed,

    /// <summary>It passes its checksum, or was solved from rows that do.</summary>
    Intact,
}

/// <summary>
/// The rows of one block of codewords as they arrived. The ladder changes the rows and their states in place.
/// </summary>
/// <param name="Rows">Data rows, then parity rows. An absent row has memory too, with any contents.</param>
/// <param name="States">The state of each row.</param>
/// <param name="ErasedBytes">For each row, null or the bytes that are flagged as erasures.</param>
/// <param name="PassesChecksum">Tests a row's present contents; null if its checksum was lost.</param>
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
