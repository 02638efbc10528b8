namespace FecStream.Streaming;

/// <summary>Why a range is lost.</summary>
public enum LossCause
{
    /// <summary>It has more damage than the parity can mend.</summary>
    Damaged,

    /// <summary>No cell of its stripe was found where it belongs.</summary>
    Missing,

    /// <summary>The container stops without its end mark.</summary>
    Truncated,

    /// <summary>Its cells pass their checksums, but the digest that would confirm them is lost.</summary>
    Unconfirmed,

    /// <summary>
    /// Its stripes are sound, but are from two versions of the data, and there is no telling which are stale.
    /// </summary>
    MixedVersions,

    /// <summary>
    /// Another container overlaps this one or lies inside it, so the output may have too much or too little. The range
    /// has no length, and marks where that was noticed.
    /// </summary>
    Ambiguous,

    /// <summary>
    /// The data is whole, but the description of its code is beyond repair, so the container cannot be restored.
    /// Decoding does not report this. The range has no length.
    /// </summary>
    UnknownCode,
}

/// <summary>Bytes of the original data that could not be recovered.</summary>
/// <param name="Offset">Where they begin, counted from zero and across concatenated containers.</param>
/// <param name="Length">How many there are; null if the end of the container is lost, so that nobody can know.</param>
/// <param name="Cause">Why they are lost.</param>
public readonly record struct LostRange(long Offset, long? Length, LossCause Cause)
{
    /// <summary>The range, with both ends included, and its cause in plain words.</summary>
    public override string ToString() =>
        (Length is > 0 ? $"bytes {Offset}-{Offset + Length - 1}"
            : Length == 0 ? $"at byte {Offset}" : $"bytes from {Offset} on")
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
