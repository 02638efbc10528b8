namespace FecStream.Streaming;

/// <summary>
/// The properties of a code that, together with the layout, determine how much damage a stripe survives.
/// </summary>
/// <param name="Name">The code's name; null for the default code.</param>
/// <param name="Distance">A lower bound on the code's minimum distance.</param>
/// <param name="Errors">The errors that are corrected in a codeword.</param>
/// <param name="Columns">The codewords in a group.</param>
/// <param name="BitsOfASymbol">The number of stored bits in which a flip can change a given symbol.</param>
internal readonly record struct CodeSummary(string? Name, int Distance, int Errors, int Columns, int BitsOfASymbol)
{
    public static CodeSummary Of(StripeLayout layout, CodeDescription? description)
    {
        if (!layout.IsDescribed)
        {
            return new(Name: null, layout.ParityRows + 1, layout.ParityRows / 2, layout.Width, BitsOfASymbol: 8);
        }

        if (description?.Code is not { } code)
        {
            return new("unknown", Distance: 1, Errors: 0, layout.Width, BitsOfASymbol: 8);
        }

        return new(
            description.Name ?? code.Code.Name,
            code.MinimumDistance,
            code.CorrectableErrors,
            code.Packing.Columns(layout.Width),
            Math.Max(code.Packing.Data.Bits, code.Packing.Parity.Bits));
    }
}
