namespace FecStream.Service;

/// <summary>
/// Keeps the parity of files that vanish all at once. An unmounted disk looks like the deletion of all its files, and
/// their parity must still exist when the disk is mounted again.
/// </summary>
internal sealed class UnmountGuard(FolderReporter reporter)
{
    private bool _hasHadFiles;

    /// <summary>Whether the user has confirmed that the folder is meant to be empty.</summary>
    public bool MayBeEmpty { get; set; }

    /// <summary>
    /// Marks the parts whose files seem to be on an unmounted disk, so that an update holds them instead of replacing
    /// them.
    /// </summary>
    /// <exception cref="IOException">The folder is suddenly empty, so no part may be changed.</exception>
    public void Check(FolderState view)
    {
        List<PartComparison> live = view.Assignment.Comparisons.FindAll(comparison => !comparison.Part.IsHeld);
        bool hadFiles = live.Count > 0 || (_hasHadFiles && view.Parity.Parts.Count == 0);
        if (view.Listing is { Count: 0, Problems.Count: 0 } && hadFiles && !MayBeEmpty)
        {
            throw new IOException("the folder is suddenly empty, as if its disk were not mounted. Its parity is kept.")
                .WithNextStep(NextStep.AcceptEmptyFolderIncrementally);
        }

        _hasHadFiles |= live.Count > 0;
        foreach (ParityPart part in view.Parity.Parts.Where(part =>
            part.IsHeld && !view.Notes.Sets.ContainsKey(part.Number)))
        {
            view.Notes.Of(part).KeepUntil = view.UtcNow + HeldParts.HoldDuration;
        }

        // A different disk at the same mount point may have a few of the same paths, so it is enough that at least half
        // of the outdated records have no file.
        bool isAllGone = live.TrueForAll(comparison => !comparison.Paths.Any())
            && live.SelectMany(comparison => comparison.OutdatedRecords)
                .Sum(record => view.Listing[record.Path] is null ? 1 : -1) >= 0;
        bool isNewlyHeld = false;
        foreach (PartComparison comparison in live)
        {
            PartNotes notes = view.Notes.Of(comparison.Part);
            if (comparison.OutdatedRecords.Count == 0)
            {
                (notes.KeepUntil, notes.Vanished) = (null, false);
            }
            else if (notes.KeepUntil is null && (isAllGone || comparison.OutdatedRecords.Exists(WasOnALostMount)))
            {
                (notes.KeepUntil, notes.Vanished, isNewlyHeld) = (view.UtcNow + HeldParts.HoldDuration, true, true);
            }
        }

        if (isNewlyHeld)
        {
            view.MarkNotesChanged();
            string where = isAllGone ? "" : $" in '{string.Join("', '", view.LostMounts)}'";
            reporter.ReportAlarm(Alarm.Vanished, $"all the protected files{where} have gone, as if their disk were not "
                + $"mounted. Their parity is kept for {HeldParts.HoldDuration.Days} days");
        }

        view.LostMounts.Clear();

        bool WasOnALostMount(PartFileRecord record) =>
            view.LostMounts.Exists(mount => TreeEntry.IsInside(record.Path, mount));
    }
}
