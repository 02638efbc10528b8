namespace FecStream.Streaming;

/// <summary>The header fields that are the same in every cell of a stripe, and that identify the stripe.</summary>
/// <param name="Tag">
/// Four bytes of the stripe's digest, which distinguish it from other versions of the same stripe.
/// </param>
/// <param name="Stream">
/// The stream ID, which identifies the container. For stored containers, FecStream uses the first stripe's tag.
/// </param>
/// <param name="Offset">The position of the stripe's data in the original data.</param>
/// <param name="IsLast">The end mark, which is set in the last stripe of a container.</param>
/// <param name="Layout">The stripe's length and cells.</param>
internal sealed record StripeLabel(uint Tag, uint Stream, long Offset, bool IsLast, StripeLayout Layout)
{
    /// <summary>The limit on a container's data length, because a header has seven bytes for the offset.</summary>
    public const long LongestStream = 1L << 56;

    public ByteRange Data => new(Offset, Layout.Length);

    public bool IsValid => Layout.IsValid && (Layout.Length > 0 || IsLast);
}
