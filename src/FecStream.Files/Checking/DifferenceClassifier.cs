namespace FecStream.Files;

/// <summary>Completes the evidence on each file that differs, and gives it the cause and status that follow.</summary>
internal sealed class DifferenceClassifier(
    SetState state, EvidenceCollector collector, PartHistory history, UndoStore undo)
{
    /// <param name="inJournal">The numbers of the files that a repair was writing when it was killed.</param>
    public void Run(HashSet<int> inJournal)
    {
        foreach (DifferingEntry finding in state.InScope.Where(finding => finding.Present is not null))
        {
            DifferenceCause cause = RepairPolicy.CauseOf(EvidenceOn(finding, inJournal.Contains(finding.Entry.Number)));
            finding.Cause = cause;
            finding.Status = RepairPolicy.IsRepairedOnRequest(cause) || IsClosedToUs(finding)
                ? finding.Error is null ? FileStatus.Damaged : FileStatus.Unreadable
                : FileStatus.Modified;
        }
    }

    private Evidence EvidenceOn(DifferingEntry finding, bool isInJournal)
    {
        Entry entry = finding.Entry;
        Evidence evidence = collector.Collect(entry, finding.Present!.Stat, state.Tree.PathOf(entry.Path));
        bool hasItsTime = evidence.Time == TimeEvidence.AsRecorded;
        bool isKnownRot = hasItsTime && evidence.HasRecordedSize
            && history.KnownRot.TryGetValue(state.Tree.Current(entry.Path), out ContentHash rot)
            && rot == finding.HashAsFound;
        finding.Undo = undo.UnfinishedRepairOf(state.Index.HashOf(entry), state.Tree.PathOf(entry.Path), hasItsTime);
        bool isFlagged = state.InPlace(entry).Erasures is [{ Offset: long firstFlag }, ..] && firstFlag < entry.Size;
        evidence = evidence with
        {
            IsKnownDamage = isInJournal || isKnownRot || finding.Undo is not null,
            IsRescueCopy = isFlagged && finding.Present.Size <= entry.Size,
        };

        // This reads the file again, so it is done only if it can matter.
        bool hasHoles = finding.HasMediaError || isFlagged;
        return hasHoles && !RepairPolicy.IsSurelyDamage(RepairPolicy.CauseOf(evidence))
            ? evidence with
            {
                DiffersOnlyWhereUnreadable =
                new ContentDifference(state, finding).IsOnlyWhereUnreadable()
            }
            : evidence;
    }

    // Nothing is known of a file that cannot be opened, so it is not called modified unless its size says so.
    private bool IsClosedToUs(DifferingEntry finding) => finding.Error is not null
        && finding.Present!.Size == finding.Entry.Size
        && FileErrors.Try(() =>
            Disk.Open(state.Tree.PathOf(finding.Entry.Path), FileAccess.Read).Dispose()) is not null;
}
