namespace FecStream.Streaming;

/// <summary>The verdict on a container.</summary>
public enum ContainerStatus
{
    /// <summary>Every byte is as it was written.</summary>
    Intact,

    /// <summary>There is damage, and all the data can be recovered.</summary>
    Repairable,

    /// <summary>Some of the data is lost.</summary>
    Unrepairable,
}

/// <summary>What reading a container found.</summary>
public sealed record DecodeReport
{
    /// <summary>The verdict.</summary>
    public ContainerStatus Status =>
        Lost.Count > 0 ? ContainerStatus.Unrepairable
        : DamagedCells + CorrectedBytes + CorrectedHeaders + Shifts + StrayCells + OutsideBytes > 0
            ? ContainerStatus.Repairable
        : ContainerStatus.Intact;

    /// <summary>Bytes read.</summary>
    public long InputBytes { get; internal init; }

    /// <summary>The length of the original data, lost ranges included, as far as it is known.</summary>
    public long DataBytes { get; internal init; }

    /// <summary>How many containers followed each other in the input.</summary>
    public long Containers { get; internal init; }

    /// <summary>How many stripes were found.</summary>
    public long Stripes { get; internal init; }

    /// <summary>How many cells those stripes have. A cell is at most one 4 KiB sector.</summary>
    public long Cells { get; internal init; }

    /// <summary>Cells that were missing or failed their checksum.</summary>
    public long DamagedCells { get; internal init; }

    /// <summary>Bytes of data cells that were wrong or missing, and were restored.</summary>
    public long CorrectedBytes { get; internal init; }

    /// <summary>Cell headers that were corrected by their own code.</summary>
    public long CorrectedHeaders { get; internal init; }

    /// <summary>Places where bytes had been inserted, deleted or moved.</summary>
    public long Shifts { get; internal init; }

    /// <summary>Cells that were ignored because they were repeated, stale or from another container.</summary>
    public long StrayCells { get; internal init; }

    /// <summary>Other containers among those cells that could have been decoded, at least at their start.</summary>
    public long StrayContainers { get; internal init; }

    /// <summary>Bytes before, between or after the containers, which were ignored.</summary>
    public long OutsideBytes { get; internal init; }

    /// <summary>Bytes of the input that came flagged as erasures.</summary>
    public long FlaggedBytes { get; internal init; }

    /// <summary>
    /// How close to the limit it came: the share of its capacity, from 0 to 1, that the worst codeword needed.
    /// </summary>
    public double CapacityUsed { get; internal init; }

    /// <summary>
    /// What could not be recovered, in order. At most 10,000 ranges; the last then spans all further losses.
    /// </summary>
    public IReadOnlyList<LostRange> Lost { get; internal init; } = [];

    /// <summary>Whether reading stopped at the first loss, so that nothing is known about the rest.</summary>
    public bool StoppedEarly { get; internal init; }
}
