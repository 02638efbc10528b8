namespace FecStream.Network;

/// <summary>The memory that all the connections of one end share.</summary>
/// <param name="limit">
/// Once this much is in use, each sender gets no more than its <see cref="Allowance"/>. As much again may be promised
/// to peers as credit, beyond each connection's first.
/// </param>
internal sealed class BufferBudget(long limit)
{
    public const int Chunk = 16 * 1024;

    /// <summary>What a sender may always hold, so that no connection can starve another.</summary>
    public const int Allowance = 4 * Chunk;

    private const int MaxSpare = 512;

    private readonly Stack<byte[]> _spare = new();

    public long InUse { get; private set; }

    public long Promised { get; private set; }

    public bool HasRoom => InUse < limit;

    /// <summary>Whether there is no memory left for credit that is no longer covered by a promise.</summary>
    public bool IsExhausted => InUse >= 2 * limit;

    /// <summary>
    /// Returns how much of a wish can be promised. A window gets a share of what is left, so that some always is.
    /// </summary>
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
        if (_spare.Count < MaxSpare)
        {
            _spare.Push(chunk);
        }
    }
}
