using FecStream.Linear;

namespace FecStream.Streaming;

/// <summary>How much protection a container gets.</summary>
public sealed record EncodeOptions : CodingOptions
{
    /// <summary>The least <see cref="Interleave"/>: 1 KiB.</summary>
    internal const long MinInterleave = 1L << 10;

    /// <summary>The greatest <see cref="Interleave"/>: 1 GiB.</summary>
    internal const long MaxInterleave = 1L << 30;

    internal const double UsualRedundancy = 10;

    private const long DefaultInterleave = 32L << 20;

    /// <summary>
    /// A code of up to 1024 symbols to use in the place of the default one, and then <see cref="Redundancy"/> has no
    /// effect. It travels in the container.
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
    } = UsualRedundancy;

    /// <summary>
    /// Bytes of data in a stripe; the default is 32 MiB. A stripe survives a burst of about <see cref="Redundancy"/>
    /// percent of this. The last stripe takes in the tail, so it holds up to twice as much. For a code of a rate below
    /// 1/2, the default is what makes a stored stripe 64 MiB.
    /// </summary>
    public long Interleave
    {
        get => field > 0 ? field : InterleaveUpTo(DefaultInterleave);
        init => field = value is >= MinInterleave and <= MaxInterleave
            ? value
            : throw new ArgumentOutOfRangeException(
                nameof(Interleave), value, "The interleave is from 1 KiB to 1 GiB.");
    }

    /// <summary>So much data, or less for a code that would make a stripe of it more than twice as large.</summary>
    internal long InterleaveUpTo(long max) => Math.Clamp((long)(2 * max * (Code?.Rate ?? 1)), MinInterleave, max);
}
