namespace FecStream.Streaming;

/// <summary>What the strength of a stripe depends on, beside its layout.</summary>
/// <param name="Name">Null for the default code.</param>
/// <param name="Distance">The code's minimum distance, at least.</param>
/// <param name="Errors">The errors that are corrected in a codeword.</param>
/// <param name="Columns">The codewords in a group.</param>
/// <param name="BitsOfASymbol">The stored bits that can each spoil a given symbol.</param>
internal readonly record struct CodeSummary(string? Name, int Distance, int Errors, int Columns, int BitsOfASymbol)
{
    public static CodeSummary Of(StripeLayout layout, CodeDescription? description) =>
        !layout.IsDescribed ? new(null, layout.ParityRows + 1, layout.ParityRows / 2, layout.Width, 8)
        : description?.Code is { } code ? new(
            description.Name ?? code.Code.Name, code.MinimumDistance, code.CorrectableErrors,
            code.Packing.Columns(layout.Width),
            Math.Max(code.Packing.Data.Bits, code.Packing.Parity.Bits))
        : new("unknown", 1, 0, layout.Width, 8);
}
