using System.Buffers;

namespace FecStream.Kernels;

/// <summary>Working rows from the shared array pool. They start with arbitrary contents.</summary>
internal sealed class RentedRows : IDisposable
{
    private readonly byte[] _buffer;

    /// <summary>
    /// Rents the rows. <paramref name="padded"/> adds a cache line after each row, so that page-sized rows do not all
    /// map to the same cache sets.
    /// </summary>
    public RentedRows(int count, int length, bool padded = false)
    {
        int stride = length + (padded ? AlignedMemory.CacheLine : 0);
        _buffer = ArrayPool<byte>.Shared.Rent(checked(count * stride));
        Length = length;
        Rows = new Memory<byte>[count];
        for (int row = 0; row < count; row++)
        {
            Rows[row] = _buffer.AsMemory(row * stride, length);
        }
    }

    public Memory<byte>[] Rows { get; }

    public int Length { get; }

    /// <summary>All the rows as one span. Valid only if the rows are not padded.</summary>
    public Span<byte> All => _buffer.AsSpan(0, Rows.Length * Length);

    public void Dispose() => ArrayPool<byte>.Shared.Return(_buffer);
}
