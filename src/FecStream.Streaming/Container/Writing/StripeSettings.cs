namespace FecStream.Streaming;

/// <summary>How a writer protects its stripes.</summary>
/// <param name="Redundancy">Parity as a percentage of the data, in the default code.</param>
/// <param name="Description">Another code, to use in its place.</param>
internal sealed record StripeSettings(double Redundancy, CodeDescription? Description = null)
{
    /// <summary>The recipe for some options, if its longest stripe can be written and fits the memory.</summary>
    /// <exception cref="MemoryLimitException">It does not fit.</exception>
    /// <exception cref="ArgumentException">A container cannot carry the code, or not at this interleave.</exception>
    public static StripeSettings For(EncodeOptions options, long longestStripe)
    {
        StripeSettings settings = new(options.Redundancy, options.Code is null ? null : CodeDescription.Of(options.Code));
        StripeLayout largest = settings.Plan(longestStripe);
        if (!largest.IsValid)
        {
            throw new ArgumentException(
                "With this code and interleave, a stripe would have too many cells. Use a smaller interleave.");
        }

        CellPool.EnsureFits(largest, options.Memory);
        return settings;
    }

    public StripeLayout Plan(long length) =>
        Description is null ? LayoutPlanner.Plan(length, Redundancy) : CustomCodeLayoutPlanner.Plan(length, Description);

    /// <summary>The bytes of data in a payload of the given width.</summary>
    public int DataWidth(int width) => Description?.Code?.DataBytes(width) ?? width;
}
