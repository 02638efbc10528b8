namespace FecStream.Files;

/// <summary>
/// Builds the <see cref="ChangeEvidence"/> that a changed file's size and timestamps provide. The caller adds the facts
/// that require reading the file.
/// </summary>
internal sealed class EvidenceCollector(WriteDetector changeTimes)
{
    /// <summary>
    /// The times of the set's intact files. The caller must add all of those files before it calls
    /// <see cref="Collect"/>.
    /// </summary>
    public IntactFileTimes Intact { get; } = new();

    /// <summary>
    /// The times of the intact files in the parity folder's other sets. They are used if this set has no intact file.
    /// </summary>
    public Lazy<IntactFileTimes>? IntactElsewhere { get; init; }

    /// <summary>
    /// Whether intact files in the parity folder's other sets are known to have new modification times. This is used if
    /// there is no intact file to compare with.
    /// </summary>
    public bool AreTimesLostElsewhere { get; init; }

    public ChangeEvidence Collect(TreeEntry recorded, FileStat now, string fullPath)
    {
        // The timestamps of a block device say nothing about its content.
        bool hasRecordedSize = now.Size == recorded.Size;
        return now.IsBlockDevice
            ? new ChangeEvidence(TimeEvidence.AsRecorded, WriteEvidence.Unavailable, hasRecordedSize)
            : new ChangeEvidence(
                CompareTime(recorded, now), changeTimes.Compare(recorded.Stat, now, fullPath), hasRecordedSize);
    }

    private TimeEvidence CompareTime(TreeEntry recorded, FileStat now)
    {
        if (now.Modified.MatchesRecorded(recorded.Stat.Modified))
        {
            return TimeEvidence.AsRecorded;
        }

        IntactFileTimes intact = Intact.IsEmpty ? IntactElsewhere?.Value ?? Intact : Intact;
        if (!intact.IsEmpty)
        {
            return intact.Compare(recorded, now.Modified);
        }

        // There is no intact file to compare with, so a new time that a copy could explain does not prove an edit. A
        // time within 2 seconds of the recorded one may well come from a quick edit, so it counts as a copy's rounding
        // only if it has also lost its fraction of a second.
        bool isCoarser = now.Modified.Nanoseconds == 0 && recorded.Stat.Modified.Nanoseconds != 0;
        bool looksShifted =
            IntactFileTimes.ZoneShift(recorded.Stat.Modified, now.Modified) is long shift && (shift != 0 || isCoarser);
        return AreTimesLostElsewhere || looksShifted || changeTimes.MayBeACopy(now)
            ? TimeEvidence.NewLikeIntactFiles
            : TimeEvidence.New;
    }
}
