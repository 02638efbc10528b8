namespace FecStream.Streaming;

/// <summary>Why a range is lost.</summary>
public enum LossCause
{
    /// <summary>The range has more damage than the parity can repair.</summary>
    Damaged,

    /// <summary>No cell of the range's stripe was found where it belongs.</summary>
    Missing,

    /// <summary>The container stops without its end mark.</summary>
    Truncated,

    /// <summary>The range's cells pass their checksums, but the digest that would confirm them is lost.</summary>
    Unconfirmed,

    /// <summary>
    /// The range's stripes are undamaged, but come from two versions of the data, and it is unknown which are stale.
    /// </summary>
    MixedVersions,

    /// <summary>
    /// Another container overlaps this one or lies inside it, so the output may have extra or missing data. The range
    /// has no length, and marks where the overlap was detected.
    /// </summary>
    Ambiguous,

    /// <summary>
    /// The data is complete, but the description of its code is beyond repair, so the container cannot be rebuilt.
    /// Only verifying and repairing report this cause. The range has no length.
    /// </summary>
    UnknownCode,
}

/// <summary>Bytes of the original data that could not be recovered.</summary>
/// <param name="Offset">Where the lost bytes begin, counted from zero and across concatenated containers.</param>
/// <param name="Length">
/// The number of lost bytes; null if it is unknown because the end of the container is lost.
/// </param>
/// <param name="Cause">Why the bytes are lost.</param>
public readonly record struct LostRange(long Offset, long? Length, LossCause Cause)
{
    /// <summary>The range, with both ends included, and its cause in plain words.</summary>
    public override string ToString() =>
        Length switch
        {
            > 0 => $"bytes {Offset}-{Offset + Length - 1}",
            0 => $"at byte {Offset}",
            _ => $"bytes from {Offset} on",
        }
        + Cause switch
        {
            LossCause.Damaged => ": too much damage",
            LossCause.Missing => ": missing, or far out of order",
            LossCause.Truncated => ": the container is cut short",
            LossCause.Unconfirmed => ": present, but their hash is lost",
            LossCause.MixedVersions => ": two versions of the data are mixed here",
            LossCause.UnknownCode => ": no data, but the description of its code",
            _ => ": another container overlaps this one or lies inside it, and either may be stale",
        };
}
