namespace FecStream.Streaming;

/// <summary>How a writer protects its stripes.</summary>
/// <param name="Redundancy">Parity as a percentage of the data, in the default code.</param>
/// <param name="Description">Another code, to use in its place.</param>
internal sealed record StripeRecipe(double Redundancy, CodeDescription? Description = null)
{
    public StripeLayout Plan(long length) =>
        Description is null ? LayoutPlanner.Plan(length, Redundancy) : DescribedLayoutPlanner.Plan(length, Description);

    /// <summary>The bytes of data in a payload of the given width.</summary>
    public int DataWidth(int width) => Description?.Code?.DataBytes(width) ?? width;
}
