using System.Buffers;

namespace FecStream.Kernels;

/// <summary>Working rows from the shared array pool. They start with arbitrary contents.</summary>
internal sealed class RentedRows : IDisposable
{
    private readonly byte[] _buffer;

    /// <summary>Padding keeps rows of a whole page each from sharing their cache sets.</summary>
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

    /// <summary>The rows, end to end, if they are not padded.</summary>
    public Span<byte> All => _buffer.AsSpan(0, Rows.Length * Length);

    public void Dispose() => ArrayPool<byte>.Shared.Return(_buffer);
}
