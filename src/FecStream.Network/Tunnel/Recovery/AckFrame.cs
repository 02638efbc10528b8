namespace FecStream.Network;

/// <summary>
/// An acknowledgement: the largest packet number received, and a bitmap of which of the preceding packets were
/// received.
/// </summary>
internal readonly ref struct AckFrame
{
    public const int MaxBitmapBytes = 256;

    public static readonly TimeSpan DelayUnit = TimeSpan.FromMicroseconds(100);

    private readonly ReadOnlySpan<byte> _bitmap;

    public AckFrame(scoped ref FrameReader reader)
    {
        Largest = reader.VarInt();
        Delay = DelayUnit * Math.Min(reader.VarInt(), int.MaxValue);
        _bitmap = reader.Bytes(reader.VarInt());
    }

    public long Largest { get; }

    /// <summary>The time between receiving the largest packet and sending this acknowledgement.</summary>
    public TimeSpan Delay { get; }

    public long Smallest => Largest - (8 * _bitmap.Length);

    /// <summary>Whether a packet is acknowledged. The number must be between Smallest and Largest.</summary>
    public bool Has(long number) =>
        (int)(Largest - 1 - number) is int bit && (bit < 0 || (_bitmap[bit >> 3] & (1 << (bit & 7))) != 0);
}
