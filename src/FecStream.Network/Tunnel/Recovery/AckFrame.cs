namespace FecStream.Network;

/// <summary>Which packets have arrived: the largest number, and a bit for each of the numbers just below it.</summary>
internal readonly ref struct AckFrame
{
    public const int MaxBitmapBytes = 256;

    public static readonly TimeSpan DelayUnit = TimeSpan.FromMicroseconds(100);

    private readonly ReadOnlySpan<byte> _bitmap;

    public AckFrame(scoped ref FrameReader reader)
    {
        Largest = reader.Number();
        Delay = DelayUnit * Math.Min(reader.Number(), int.MaxValue);
        _bitmap = reader.Bytes(reader.Number());
    }

    public long Largest { get; }

    /// <summary>How long the receiver has had the largest.</summary>
    public TimeSpan Delay { get; }

    public long Smallest => Largest - (8 * _bitmap.Length);

    /// <summary>For a number from the smallest to the largest.</summary>
    public bool Has(long number) =>
        (int)(Largest - 1 - number) is int bit && (bit < 0 || (_bitmap[bit >> 3] & (1 << (bit & 7))) != 0);
}
