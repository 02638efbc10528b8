namespace FecStream.Files;

/// <summary>
/// Gathers the evidence on each changed file, asks <see cref="RepairPolicy"/> for the cause, and sets the file's status
/// to damaged, unreadable or modified.
/// </summary>
internal sealed class DifferenceClassifier(
    SetState state, EvidenceCollector collector, PartEvidence history, SetUndoHistory undo)
{
    /// <param name="inJournal">The entry numbers of the files that a repair was writing when it was killed.</param>
    public void Run(HashSet<int> inJournal)
    {
        foreach (DifferingEntry finding in state.InScope.Where(finding => finding.Present is not null))
        {
            DifferenceCause cause = RepairPolicy.CauseOf(EvidenceOn(finding, inJournal.Contains(finding.Entry.Number)));
            finding.Cause = cause;
            bool isDamage = RepairPolicy.IsRepairedOnRequest(cause) || HasRecordedSizeButCannotBeOpened(finding);
            FileStatus statusOfDamage = finding.Error is null ? FileStatus.Damaged : FileStatus.Unreadable;
            finding.Status = isDamage ? statusOfDamage : FileStatus.Modified;
        }
    }

    private ChangeEvidence EvidenceOn(DifferingEntry finding, bool isInJournal)
    {
        TreeEntry entry = finding.Entry;
        ChangeEvidence evidence = collector.Collect(entry, finding.Present!.Stat, state.Tree.PathOf(entry.Path));
        bool hasRecordedTime = evidence.Time == TimeEvidence.AsRecorded;
        bool isKnownRot = hasRecordedTime && evidence.HasRecordedSize
            && history.KnownRot.TryGetValue(state.Tree.CurrentPathOf(entry.Path), out ContentHash rot)
            && rot == finding.HashAsFound;
        finding.Undo =
            undo.UnfinishedRepairOf(state.Index.HashOf(entry), state.Tree.PathOf(entry.Path), hasRecordedTime);
        bool isFlagged = state.InPlace(entry).Erasures is [{ Offset: long firstFlag }, ..] && firstFlag < entry.Size;
        evidence = evidence with
        {
            IsKnownDamage = isInJournal || isKnownRot || finding.Undo is not null,
            IsRescueCopy = isFlagged && finding.Present.Size <= entry.Size,
        };

        // The last test reads the file again, so it is skipped unless it could change the cause.
        bool hasHoles = finding.HasMediaError || isFlagged;
        if (!hasHoles || RepairPolicy.IsCertainDamage(RepairPolicy.CauseOf(evidence)))
        {
            return evidence;
        }

        ContentDifference difference = new(state, finding);
        return evidence with { DiffersOnlyWhereUnreadable = difference.IsOnlyWhereUnreadable() };
    }

    // The content of a file that cannot be opened is unknown, so the file is reported as modified only if its size has
    // changed.
    private bool HasRecordedSizeButCannotBeOpened(DifferingEntry finding) => finding.Error is not null
        && finding.Present!.Size == finding.Entry.Size
        && FileErrors.Try(() =>
            Disk.Open(state.Tree.PathOf(finding.Entry.Path), FileAccess.Read).Dispose()) is not null;
}
