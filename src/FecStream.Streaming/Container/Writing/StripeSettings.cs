namespace FecStream.Streaming;

/// <summary>The redundancy, or the custom code, with which a writer protects its stripes.</summary>
/// <param name="Redundancy">Parity as a percentage of the data, in the default code.</param>
/// <param name="Description">A custom code to use instead of the default code.</param>
internal sealed record StripeSettings(double Redundancy, CodeDescription? Description = null)
{
    /// <summary>
    /// Creates the settings for the given options, and checks that the longest stripe is valid and fits in memory.
    /// </summary>
    /// <exception cref="MemoryLimitException">The longest stripe does not fit the memory limit.</exception>
    /// <exception cref="ArgumentException">A container cannot carry the code, or not at this interleave.</exception>
    public static StripeSettings For(EncodeOptions options, long longestStripe)
    {
        CodeDescription? description = options.Code is null ? null : CodeDescription.Of(options.Code);
        StripeSettings settings = new(options.Redundancy, description);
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
        Description is null
            ? LayoutPlanner.Plan(length, Redundancy)
            : CustomCodeLayoutPlanner.Plan(length, Description);

    /// <summary>The bytes of data in a payload of the given width.</summary>
    public int DataWidth(int width) => Description?.Code?.DataBytes(width) ?? width;
}
