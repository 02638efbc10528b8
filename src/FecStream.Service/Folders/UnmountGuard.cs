namespace FecStream.Service;

/// <summary>
/// An unmounted disk looks like the deletion of all that is on it. If it comes back, its parity must be there.
/// </summary>
internal sealed class UnmountGuard(FolderReporter reporter)
{
    private bool _hasHadFiles;

    /// <summary>Whether the user has said that the folder is meant to be empty.</summary>
    public bool MayBeEmpty { get; set; }

    /// <summary>Marks the parts that are to be held, and not replaced, when they are brought up to date.</summary>
    /// <exception cref="IOException">There is nothing left to protect, and no part may be touched.</exception>
    public void Check(FolderView view)
    {
        List<PartComparison> live = view.Assignment.Claims.FindAll(claim => !claim.Part.IsHeld);
        bool hadFiles = live.Count > 0 || (_hasHadFiles && view.Parity.Parts.Count == 0);
        if (view.Listing is { Count: 0, Problems.Count: 0 } && hadFiles && !MayBeEmpty)
        {
            throw new IOException("the folder is suddenly empty, as if its disk were not mounted. Its parity is kept. "
                + "If you deleted the files, run 'fecstream protect --incremental' on it with --accept '**'");
        }

        _hasHadFiles |= live.Count > 0;
        foreach (Part part in view.Parity.Parts.Where(part => part.IsHeld && !view.Notes.Sets.ContainsKey(part.Number)))
        {
            view.Notes.Of(part).KeepUntil = view.Today + HeldSets.HoldFor;
        }

        // Another disk in the same place may well have a few of the same names.
        bool isAllGone = live.TrueForAll(claim => !claim.Paths.Any())
            && live.SelectMany(claim => claim.Departed).Sum(record => view.Listing[record.Path] is null ? 1 : -1) >= 0;
        bool isNews = false;
        foreach (PartComparison claim in live)
        {
            PartNotes notes = view.Notes.Of(claim.Part);
            if (claim.Departed.Count == 0)
            {
                notes.KeepUntil = null;
            }
            else if (notes.KeepUntil is null && (isAllGone || claim.Departed.Exists(WasOnALostMount)))
            {
                (notes.KeepUntil, isNews) = (view.Today + HeldSets.HoldFor, true);
            }
        }

        if (isNews)
        {
            view.Touch();
            string where = isAllGone ? "" : $" in '{string.Join("', '", view.LostMounts)}'";
            reporter.Notice(Alarm.Vanished, $"all the protected files{where} have gone, as if their disk were not "
                + $"mounted. Their parity is kept for {HeldSets.HoldFor.Days} days");
        }

        view.LostMounts.Clear();

        bool WasOnALostMount(PartRecord record) => view.LostMounts.Exists(mount => Entry.IsInside(record.Path, mount));
    }
}
