namespace FecStream.Streaming;

/// <summary>What every cell of a stripe says about that stripe.</summary>
/// <param name="Tag">Four bytes of the stripe's digest, which tell it from another version of itself.</param>
/// <param name="Stream">Names the container. The writer here uses the tag of its first stripe.</param>
/// <param name="Offset">Where the stripe's data lies in the original.</param>
/// <param name="IsLast">The end mark.</param>
/// <param name="Layout">The stripe's length and cells.</param>
internal sealed record StripeLabel(uint Tag, uint Stream, long Offset, bool IsLast, StripeLayout Layout)
{
    /// <summary>The offset has seven bytes in a header.</summary>
    public const long LongestStream = 1L << 56;

    public ByteRange Data => new(Offset, Layout.Length);

    public bool IsValid => Layout.IsValid && (Layout.Length > 0 || IsLast);
}
