namespace FecStream.Streaming;

/// <summary>What a decoder does when it meets damage beyond repair. In every case the loss is reported.</summary>
public enum LossHandling
{
    /// <summary>Stop at once. This suits an input that may never end.</summary>
    Stop,

    /// <summary>Write nothing more, but read on to name every lost range.</summary>
    Survey,

    /// <summary>
    /// Write everything that survived, at its right offset. A lost range holds zeroes, or the bytes as they were read
    /// where they were only lightly hit. What survives of a stripe beyond repair is confirmed only by 32-bit checksums.
    /// </summary>
    Salvage,
}

/// <summary>How a container is read. What is needed to decode it is in the container itself.</summary>
public sealed record DecodeOptions : CodingOptions
{
    /// <summary>What to do about damage beyond repair. The default is to stop.</summary>
    public LossHandling OnLoss { get; init; }

    /// <summary>
    /// Whether to recompute the parity too, which finds parity that was already wrong when its checksum was taken.
    /// </summary>
    public bool CheckParity { get; init; }
}
