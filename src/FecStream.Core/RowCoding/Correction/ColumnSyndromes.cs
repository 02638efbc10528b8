using System.Buffers;
using System.Runtime.CompilerServices;
using FecStream.Kernels;

namespace FecStream.Decoding;

/// <summary>
/// The syndromes of every column of a group, one row for each parity check, and the list of the columns that are not
/// codewords.
/// </summary>
internal sealed class ColumnSyndromes : IDisposable
{
    private readonly RentedRows _rows;
    private readonly int[] _damaged;
    private readonly int _damagedCount;

    /// <summary>Takes ownership of the syndrome rows. Disposing this object returns them to their pool.</summary>
    public ColumnSyndromes(RentedRows rows)
    {
        _rows = rows;
        using RentedRows union = new(1, rows.Length);
        Span<byte> any = union.All;
        any.Clear();
        foreach (Memory<byte> row in rows.Rows)
        {
            ByteRowOperations.Or(any, row.Span);
        }

        _damaged = ArrayPool<int>.Shared.Rent(any.Length);
        for (int column = 0; column < any.Length; column++)
        {
            _damaged[_damagedCount] = column;
            _damagedCount += any[column] != 0 ? 1 : 0;
        }
    }

    /// <summary>The number of syndromes in a column.</summary>
    public int Count => _rows.Rows.Length;

    /// <summary>The columns that have a nonzero syndrome, in order.</summary>
    public ReadOnlySpan<int> DamagedColumns => _damaged.AsSpan(0, _damagedCount);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void CopyColumn(int column, Span<byte> syndromes)
    {
        ReadOnlySpan<byte> all = _rows.All;
        for (int check = 0, stride = _rows.Length; check < syndromes.Length; check++, column += stride)
        {
            syndromes[check] = all[column];
        }
    }

    public void Dispose()
    {
        _rows.Dispose();
        ArrayPool<int>.Shared.Return(_damaged);
    }
}
