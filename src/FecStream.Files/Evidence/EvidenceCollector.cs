namespace FecStream.Files;

/// <summary>Gathers the evidence that a file's status gives. The caller adds what only reading it can show.</summary>
internal sealed class EvidenceCollector(ChangeTimes changeTimes)
{
    /// <summary>The caller adds every intact file of the set to this, before it asks for any evidence.</summary>
    public IntactTimes Intact { get; } = new();

    /// <summary>For a part with no intact file: the intact files of the other parts.</summary>
    public Lazy<IntactTimes>? IntactElsewhere { get; init; }

    /// <summary>
    /// For a part with no intact file: whether intact files of other parts are known to have new times.
    /// </summary>
    public bool AreTimesLostElsewhere { get; init; }

    public Evidence Collect(Entry recorded, FileStat now, string fullPath)
    {
        // A device has no times that belong to its content.
        bool hasRecordedSize = now.Size == recorded.Size;
        return now.IsBlockDevice
            ? new Evidence(TimeEvidence.AsRecorded, WriteEvidence.Unavailable, hasRecordedSize)
            : new Evidence(
                CompareTime(recorded, now), changeTimes.Compare(recorded.Stat, now, fullPath), hasRecordedSize);
    }

    private TimeEvidence CompareTime(Entry recorded, FileStat now)
    {
        if (now.Modified.StandsFor(recorded.Stat.Modified))
        {
            return TimeEvidence.AsRecorded;
        }

        IntactTimes intact = Intact.IsEmpty ? IntactElsewhere?.Value ?? Intact : Intact;
        if (!intact.IsEmpty)
        {
            return intact.Compare(recorded, now.Modified);
        }

        // With no file to compare with, a time that a copy explains is not taken for proof of an edit. An edit can well
        // be within 2 seconds of the recorded time, but not if it is also rounded more coarsely than that was.
        bool isCoarser = now.Modified.Nanoseconds == 0 && recorded.Stat.Modified.Nanoseconds != 0;
        bool looksShifted =
            IntactTimes.ZoneShift(recorded.Stat.Modified, now.Modified) is long shift && (shift != 0 || isCoarser);
        return AreTimesLostElsewhere || looksShifted || changeTimes.MayBeACopy(now)
            ? TimeEvidence.NewLikeIntactFiles
            : TimeEvidence.New;
    }
}
