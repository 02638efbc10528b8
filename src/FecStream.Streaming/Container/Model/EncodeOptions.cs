using FecStream.Linear;

namespace FecStream.Streaming;

/// <summary>Options for writing a container, which set how much protection it gets.</summary>
public sealed record EncodeOptions : CodingOptions
{
    /// <summary>The least <see cref="Interleave"/>: 1 KiB.</summary>
    internal const long MinInterleave = 1L << 10;

    /// <summary>The greatest <see cref="Interleave"/>: 1 GiB.</summary>
    internal const long MaxInterleave = 1L << 30;

    internal const double DefaultRedundancy = 10;

    private const long DefaultInterleave = 32L << 20;

    /// <summary>
    /// A custom code of up to 1024 symbols, to use instead of the default code. <see cref="Redundancy"/> then has no
    /// effect. The code is stored in the container.
    /// </summary>
    public LinearCode? Code { get; init; }

    /// <summary>Parity as a percentage of the data, from 1 to 100. The default is 10.</summary>
    public double Redundancy
    {
        get;
        init => field = value is >= 1 and <= 100
            ? value
            : throw new ArgumentOutOfRangeException(
                nameof(Redundancy), value, "The redundancy is from 1 to 100 percent.");
    } = DefaultRedundancy;

    /// <summary>
    /// Bytes of data in a stripe; the default is 32 MiB. A stripe survives a burst of about <see cref="Redundancy"/>
    /// percent of this. The last stripe also holds the remainder of the data, so it is up to twice as large. For a code
    /// with a rate below 1/2, the default is reduced so that a stored stripe is 64 MiB.
    /// </summary>
    public long Interleave
    {
        get => field > 0 ? field : InterleaveUpTo(DefaultInterleave);
        init => field = value is >= MinInterleave and <= MaxInterleave
            ? value
            : throw new ArgumentOutOfRangeException(
                nameof(Interleave), value, "The interleave is from 1 KiB to 1 GiB.");
    }

    /// <summary>
    /// Returns <paramref name="max"/>, reduced if the code would make the stored stripe more than twice that size.
    /// </summary>
    internal long InterleaveUpTo(long max) => Math.Clamp((long)(2 * max * (Code?.Rate ?? 1)), MinInterleave, max);
}
