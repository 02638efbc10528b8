namespace FecStream.Network;

/// <summary>The memory that all the connections of one end share.</summary>
/// <param name="limit">
/// Once this much is in use, each sender gets no more than its <see cref="Allowance"/>. As much again may be promised to peers as
/// credit, beyond each connection's first.
/// </param>
internal sealed class BufferBudget(long limit)
{
    public const int Chunk = 16 * 1024;

    /// <summary>What a sender may always hold, so that no connection can starve another.</summary>
    public const int Allowance = 4 * Chunk;

    private const int MostSpare = 512;

    private readonly Stack<byte[]> _spare = new();

    public long InUse { get; private set; }

    public long Promised { get; private set; }

    public bool HasRoom => InUse < limit;

    /// <summary>Returns how much of a wish can be promised. A window gets a share of what is left, so that some always is.</summary>
    public long Promise(long wish, long alreadyHas)
    {
        long granted = Math.Clamp(((limit - Promised) / 8) - alreadyHas, 0, wish);
        Promised += granted;
        return granted;
    }

    public void Release(long promised) => Promised -= promised;

    public byte[] Rent()
    {
        InUse += Chunk;
        return _spare.TryPop(out byte[]? chunk) ? chunk : new byte[Chunk];
    }

    public void Return(byte[] chunk)
    {
        InUse -= Chunk;
        if (_spare.Count < MostSpare)
        {
            _spare.Push(chunk);
        }
    }
}

/// <summary>The bytes of a stream by their offsets. Only the chunks that have been written take memory.</summary>
internal sealed class ChunkBuffer(BufferBudget budget)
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

    /// <summary>Gives up the bytes before an offset. If those are all, nothing is kept.</summary>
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
