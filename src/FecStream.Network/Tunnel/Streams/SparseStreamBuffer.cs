namespace FecStream.Network;

/// <summary>
/// A sparse buffer for a stream's bytes, addressed by offset. Only chunks that have been written use memory.
/// </summary>
internal sealed class SparseStreamBuffer(BufferBudget budget)
{
    private readonly Dictionary<long, byte[]> _chunks = [];
    private long _firstChunk;
    private long _end;

    public void Write(long offset, ReadOnlySpan<byte> bytes)
    {
        _end = Math.Max(_end, offset + bytes.Length);
        for ((long index, long at) = Math.DivRem(offset, BufferBudget.Chunk); !bytes.IsEmpty; index++, at = 0)
        {
            byte[] chunk = _chunks.GetValueOrDefault(index) ?? (_chunks[index] = budget.Rent());
            int count = Math.Min(bytes.Length, chunk.Length - (int)at);
            bytes[..count].CopyTo(chunk.AsSpan((int)at));
            bytes = bytes[count..];
        }
    }

    public void Read(long offset, Span<byte> target)
    {
        for ((long index, long at) = Math.DivRem(offset, BufferBudget.Chunk); !target.IsEmpty; index++, at = 0)
        {
            int count = Math.Min(target.Length, BufferBudget.Chunk - (int)at);
            _chunks[index].AsSpan((int)at, count).CopyTo(target);
            target = target[count..];
        }
    }

    /// <summary>
    /// Frees the chunks before an offset. If no bytes follow the offset, the last chunk is freed too.
    /// </summary>
    public void DropBefore(long offset)
    {
        for (; _firstChunk < offset / BufferBudget.Chunk; _firstChunk++)
        {
            if (_chunks.Remove(_firstChunk, out byte[]? chunk))
            {
                budget.Return(chunk);
            }
        }

        if (offset >= _end)
        {
            Clear();
        }
    }

    public void Clear()
    {
        foreach (byte[] chunk in _chunks.Values)
        {
            budget.Return(chunk);
        }

        _chunks.Clear();
    }
}
