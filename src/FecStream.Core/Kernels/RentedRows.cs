using System.Buffers;

namespace FecStream.Kernels;

/// <summary>Working rows from the shared array pool. They start with arbitrary contents.</summary>
internal sealed class RentedRows : IDisposable
{
    private readonly byte[] _buffer;

    public RentedRows(int count, int length)
    {
        _buffer = ArrayPool<byte>.Shared.Rent(checked(count * length));
        Length = length;
        Rows = new Memory<byte>[count];
        for (int row = 0; row < count; row++)
        {
            Rows[row] = _buffer.AsMemory(row * length, length);
        }
    }

    public Memory<byte>[] Rows { get; }

    public int Length { get; }

    /// <summary>The rows, end to end.</summary>
    public Span<byte> All => _buffer.AsSpan(0, Rows.Length * Length);

    public void Dispose() => ArrayPool<byte>.Shared.Return(_buffer);
}
