namespace FecStream.Streaming;

/// <summary>The code and size that some stripes of a container share, and the damage that each of them survives.</summary>
public sealed class StripeShape
{
    private readonly StripeLayout _layout;

    internal StripeShape(StripeLayout layout, long count) => (_layout, Count) = (layout, count);

    /// <summary>How many stripes have this shape.</summary>
    public long Count { get; }

    /// <summary>Bytes of data in each.</summary>
    public long DataBytes => _layout.Length;

    /// <summary>Bytes that each takes in the container.</summary>
    public long StoredBytes => _layout.StoredBytes;

    /// <summary>The stored size of a cell.</summary>
    public int CellBytes => _layout.CellSize;

    /// <summary>Data symbols in a codeword, k.</summary>
    public int DataRows => _layout.DataRows;

    /// <summary>
    /// Parity symbols in a codeword, n - k. Any so many cells may be lost, and any half as many bytes may be wrong.
    /// </summary>
    public int ParityRows => _layout.ParityRows;

    /// <summary>The longest run of bytes that may be overwritten or deleted, wherever it begins.</summary>
    public long LongestBurst => _layout.LongestBurst;

    /// <summary>The chance that one of these stripes fails when each cell is lost with the given probability.</summary>
    internal double RiskOfCellLoss(double probability) =>
        (double)Count * _layout.Groups * Binomial.Tail(DataRows + ParityRows, probability, ParityRows);

    /// <summary>
    /// The chance that one of their codewords has too many errors when each bit flips with the given probability.
    /// </summary>
    internal double RiskOfBitErrors(double probability)
    {
        double wrongByte = 1 - Math.Pow(1 - probability, 8);
        return (double)Count * _layout.Groups * _layout.Width * Binomial.Tail(DataRows + ParityRows, wrongByte, ParityRows / 2);
    }
}
