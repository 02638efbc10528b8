namespace FecStream.Streaming;

/// <summary>What a decoder does when it meets damage beyond repair. In every case the loss is reported.</summary>
public enum LossHandling
{
    /// <summary>Stop at once. This suits an input that may never end.</summary>
    Stop,

    /// <summary>Write nothing more, but keep reading to report every lost range.</summary>
    Survey,

    /// <summary>
    /// Write everything that survived, at its correct offset. A lost range is filled with zeroes, or with the bytes as
    /// they were read if they are only lightly damaged. The surviving cells of a stripe that is beyond repair are
    /// confirmed only by 32-bit checksums.
    /// </summary>
    Salvage,
}

/// <summary>
/// Options for reading a container. The code and layout are not options, because the container records them.
/// </summary>
public sealed record DecodeOptions : CodingOptions
{
    /// <summary>What to do about damage beyond repair. The default is to stop.</summary>
    public LossHandling OnLoss { get; init; }

    /// <summary>
    /// Whether to recompute the parity too, which finds parity that was already wrong when its checksum was taken.
    /// </summary>
    public bool CheckParity { get; init; }
}
