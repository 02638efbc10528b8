namespace FecStream.Streaming;

/// <summary>Whether a container is intact, repairable or beyond repair.</summary>
public enum ContainerStatus
{
    /// <summary>Every byte is as it was written.</summary>
    Intact,

    /// <summary>There is damage, and all the data can be recovered.</summary>
    Repairable,

    /// <summary>Some of the data is lost.</summary>
    Unrepairable,
}

/// <summary>The damage, corrections and losses that were found while reading a container.</summary>
public sealed record DecodeReport
{
    /// <summary>Whether the container is intact, repairable or beyond repair.</summary>
    public ContainerStatus Status
    {
        get
        {
            if (Lost.Count > 0)
            {
                return ContainerStatus.Unrepairable;
            }

            bool hasDamage = DamagedCells + CorrectedBytes + CorrectedHeaders + Shifts + StrayCells + OutsideBytes > 0;
            return hasDamage ? ContainerStatus.Repairable : ContainerStatus.Intact;
        }
    }

    /// <summary>Bytes read.</summary>
    public long InputBytes { get; internal init; }

    /// <summary>The length of the original data, lost ranges included, as far as it is known.</summary>
    public long DataBytes { get; internal init; }

    /// <summary>How many containers followed each other in the input.</summary>
    public long Containers { get; internal init; }

    /// <summary>How many stripes were found.</summary>
    public long Stripes { get; internal init; }

    /// <summary>The total number of cells in the stripes that were found. A cell is at most one 4 KiB sector.</summary>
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

    /// <summary>
    /// How many other containers were among the stray cells, with at least their first stripe decodable.
    /// </summary>
    public long StrayContainers { get; internal init; }

    /// <summary>Bytes before, between or after the containers, which were ignored.</summary>
    public long OutsideBytes { get; internal init; }

    /// <summary>Bytes of the input that came flagged as erasures.</summary>
    public long FlaggedBytes { get; internal init; }

    /// <summary>
    /// How close the damage came to the limit: the fraction of its correction capacity, from 0 to 1, that the worst
    /// codeword needed.
    /// </summary>
    public double CapacityUsed { get; internal init; }

    /// <summary>
    /// What could not be recovered, in order. At most 10,000 ranges; the last then spans all further losses.
    /// </summary>
    public IReadOnlyList<LostRange> Lost { get; internal init; } = [];

    /// <summary>Whether reading stopped at the first loss, so that nothing is known about the rest.</summary>
    public bool StoppedEarly { get; internal init; }
}
