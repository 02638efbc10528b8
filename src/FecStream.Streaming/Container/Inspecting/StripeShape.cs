using FecStream.Analysis;
using FecStream.Codes;

namespace FecStream.Streaming;

/// <summary>
/// The code and size that some stripes of a container share, and the damage that each of them survives.
/// </summary>
public sealed class StripeShape
{
    private readonly StripeLayout _layout;
    private readonly CodeSummary _code;

    internal StripeShape(StripeLayout layout, CodeSummary code, long count) => (_layout, _code, Count) =
        (layout, code, count);

    /// <summary>
    /// The name of the code: null for the default code; otherwise its SPEC, or its shape and field, or "unknown" if its
    /// description is beyond repair.
    /// </summary>
    public string? Code => _code.Name;

    /// <summary>How many stripes have this shape.</summary>
    public long Count { get; }

    /// <summary>The bytes of data in each stripe.</summary>
    public long DataBytes => _layout.Length;

    /// <summary>The stored size of each stripe.</summary>
    public long StoredBytes => _layout.StoredBytes;

    /// <summary>The stored size of a cell.</summary>
    public int CellBytes => _layout.CellSize;

    /// <summary>Data symbols in a codeword, k.</summary>
    public int DataRows => _layout.DataRows;

    /// <summary>Parity symbols in a codeword, n - k.</summary>
    public int ParityRows => _layout.ParityRows;

    /// <summary>How many cells may be lost, whichever they are.</summary>
    public int LostCells => _layout.IsDescribed ? Math.Min(_code.Distance - 1, DescriptionParity) : ParityRows;

    /// <summary>How many bytes of each codeword may be wrong.</summary>
    public int WrongBytes => _layout.IsDescribed ? Math.Min(_code.Errors, DescriptionParity / 2) : _code.Errors;

    /// <summary>The longest range of bytes that may be overwritten or deleted, wherever it begins.</summary>
    public long LongestBurst => _layout.LongestBurst(_code.Distance);

    private int DescriptionParity => _layout.Shape.DescriptionParity;

    /// <summary>
    /// The probability that any stripe of this shape fails, when each cell is lost with the given probability.
    /// </summary>
    internal double RiskOfCellLoss(double probability) => Count * (
        (_layout.Groups * Binomial.Tail(DataRows + ParityRows, probability, _code.Distance - 1))
        + Binomial.Tail(_layout.Shape.DescriptionCells, probability, DescriptionParity));

    /// <summary>
    /// The probability that any stripe of this shape fails, when each bit flips with the given probability. A stripe
    /// fails if a codeword has too many errors, or if so many consecutive headers are unreadable that cells cannot be
    /// placed.
    /// </summary>
    internal double RiskOfBitErrors(double probability)
    {
        double wrongByte = 1 - Math.Pow(1 - probability, 8),
            wrongSymbol = 1 - Math.Pow(1 - probability, _code.BitsOfASymbol);
        double lostHeader = Binomial.Tail(CellHeader.Size, wrongByte, ShortWordCode.ParityBytes / 2);
        double dataFails =
            (double)_layout.Groups * _code.Columns * Binomial.Tail(DataRows + ParityRows, wrongSymbol, _code.Errors);
        double descriptionFails =
            _layout.Width * Binomial.Tail(_layout.Shape.DescriptionCells, wrongByte, DescriptionParity / 2);
        int maxGapInCells = Math.Min(_layout.Cells, CellScanner.Lookbehind / _layout.CellSize);
        double placementFails = _layout.Cells * Math.Pow(lostHeader, maxGapInCells);
        return Count * (dataFails + descriptionFails + placementFails);
    }
}
