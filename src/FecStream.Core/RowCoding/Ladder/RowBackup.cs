using System.Collections;
using FecStream.Kernels;

namespace FecStream.Ladder;

/// <summary>
/// Copies of the damaged rows as they were received. They are used to undo a failed decoding attempt, and to measure
/// the damage after a successful one.
/// </summary>
internal sealed class RowBackup : IDisposable
{
    private readonly ReceivedRows _received;
    private readonly List<int> _absent;
    private readonly List<int> _saved;
    private readonly RentedRows _copies;

    public RowBackup(ReceivedRows received)
    {
        _received = received;
        _absent = received.In(RowState.Absent, RowState.Absent);
        _saved = received.In(RowState.LikelyErased, RowState.ChecksumFailed);
        _copies = new RentedRows(_saved.Count, received.Rows[0].Length);
        for (int i = 0; i < _saved.Count; i++)
        {
            received.Rows[_saved[i]].CopyTo(_copies.Rows[i]);
        }
    }

    /// <summary>The received contents of a row that was likely erased or failed its checksum.</summary>
    public ReadOnlySpan<byte> ReceivedContents(int row) => _copies.Rows[_saved.BinarySearch(row)].Span;

    public void Restore(List<int> rows)
    {
        foreach (int row in rows)
        {
            int i = _saved.BinarySearch(row);
            if (i >= 0)
            {
                _copies.Rows[i].CopyTo(_received.Rows[row]);
            }
        }
    }

    /// <summary>
    /// Compares the repaired rows with the received ones. Returns the number of wrong data bytes, and the number of
    /// parity checks that the most damaged column needed. The latter is the lower cost of two strategies: erasing every
    /// damaged row, or erasing only the mostly wrong rows and correcting the others byte by byte.
    /// </summary>
    public (long WrongBytes, int ChecksUsed) Compare(int dataRows)
    {
        int width = _copies.Length;
        long wrongBytes = (long)width * _absent.Count(row => row < dataRows);
        int erasedRows = _absent.Count, worst = 0;
        int[] costs = new int[_saved.Count > 0 ? width : 0];
        List<int> columns = [];
        for (int i = 0; i < _saved.Count; i++)
        {
            ListDifferences(_copies.Rows[i].Span, _received.Rows[_saved[i]].Span, columns);
            wrongBytes += _saved[i] < dataRows ? columns.Count : 0;
            if (2 * columns.Count > width)
            {
                erasedRows++;
                continue;
            }

            BitArray? flagged = _received.ErasedBytes[_saved[i]];
            foreach (int column in columns)
            {
                costs[column] += flagged?[column] == true ? 1 : 2;
                worst = Math.Max(worst, costs[column]);
            }
        }

        return (wrongBytes, Math.Min(erasedRows + worst, _absent.Count + _saved.Count));
    }

    public void Dispose() => _copies.Dispose();

    private static void ListDifferences(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b, List<int> columns)
    {
        columns.Clear();
        for (int at = 0; at < a.Length; at++)
        {
            at += a[at] == b[at] ? a[at..].CommonPrefixLength(b[at..]) : 0;
            if (at < a.Length)
            {
                columns.Add(at);
            }
        }
    }
}
