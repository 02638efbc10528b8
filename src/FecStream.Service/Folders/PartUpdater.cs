namespace FecStream.Service;

/// <summary>
/// Rewrites a part after its files have changed, so that the new parity covers the user's edits but never rot.
/// </summary>
/// <remarks>
/// The old part is not replaced if it is still needed for a file that cannot be repaired now, or whose change may be
/// damage. In that case the other files go into a new part, and then the old part is held. If the process is killed
/// between those two steps, both parts are live, and the next run resolves the overlap.
/// </remarks>
internal sealed class PartUpdater(
    FolderState view, UpdatePlanner planner, Scrubber scrubber, HeldParts heldParts, MassChangeGuard massChanges,
    FolderReporter reporter)
{
    /// <summary>
    /// Finishes the repairs that a crash interrupted, because half-repaired files would look edited. Also deletes
    /// leftover temporary files.
    /// </summary>
    public void RecoverAndCleanUp(CancellationToken cancellationToken)
    {
        bool hasWritten = false;
        foreach (ParityPart part in view.Parity.Leftovers.Count > 0 ? view.Parity.Parts : [])
        {
            if (part.Info is not null && view.Parity.JournalsOf(part).Count > 0)
            {
                VerifyOptions options =
                    view.Settings.Resources with { Base = view.Tree.Root, Renamed = FindRenamesByFileId(part) };
                using VerifyRepairRun run = new(part.Path, options, writes: true, cancellationToken);
                hasWritten |= run.Recover();
            }
        }

        foreach (string name in view.Parity.Leftovers.Where(InternalFileNames.IsTemporary))
        {
            FileErrors.Try(() => view.Settings.Disk.Delete(Path.Join(view.Parity.Path, name)));
        }

        if (hasWritten)
        {
            view.Rescan(cancellationToken);
        }
    }

    /// <summary>
    /// Tries to write the part. If some files may be damaged, checks the old part, repairs what the policy allows, and
    /// tries once more without the files that are still damaged.
    /// </summary>
    public void Run(PlannedUpdate update, CancellationToken cancellationToken)
    {
        (PartComparison? comparison, List<TreeEntry> files) = update;
        SetUndoHistory undo = view.Parity.UndoRecords(view.NewOperation(cancellationToken), view.Tree);
        bool hasJournals = comparison is not null && view.Parity.JournalsOf(comparison.Part).Count > 0;
        UpdateClassifier classifier =
            new(view, comparison, undo) { NeedsCheck = record => hasJournals || undo.HasUnfinishedRepair(record.Hash) };
        List<FileProblem> suspects = WriteOrGetSuspects(comparison, files, classifier, cancellationToken);
        if (comparison is null || suspects.Count == 0)
        {
            return;
        }

        comparison.ConfirmMoves(suspects.Select(problem => problem.Path));
        List<FileReport> damaged =
            scrubber.Check(comparison, suspects.Select(problem => problem.Path), cancellationToken);
        HashSet<string> excluded =
        [
            .. damaged.Select(file => file.Path),
            .. view.Notes.Of(comparison.Part).Damage.Select(damage => damage.Path),
        ];
        files =
        [
            .. files.Where(file => !excluded.Contains(file.Path)),
            .. damaged.Where(file => file.WasRestored).Select(file => view.Listing[file.Path]).OfType<TreeEntry>(),
        ];
        UpdateClassifier afterRepair = new(view, comparison, undo);
        scrubber.AddUnexplained(comparison, WriteOrGetSuspects(comparison, files, afterRepair, cancellationToken));
    }

    // Maps recorded paths to current paths by file ID alone. Modification times are ignored, because an interrupted
    // repair has changed the time of the file that it was writing.
    private Dictionary<string, string> FindRenamesByFileId(ParityPart part)
    {
        ILookup<ulong, PartFileRecord> gone = part.Records
            .Where(record => record.StableFileId != 0 && !record.IsSameFileAs(view.Listing[record.Path]))
            .ToLookup(record => record.StableFileId);
        return view.Listing.Entries
            .SelectMany(file => gone[file.Stat.StableFileId].Select(record => (record.Path, Now: file.Path)))
            .DistinctBy(move => move.Path)
            .ToDictionary();
    }

    // Tries to write the part. Postpones files that changed while they were read, and refuses new files that cannot be
    // protected. If there were neither, returns the problems of the old part's own files, which need a check.
    private List<FileProblem> WriteOrGetSuspects(
        PartComparison? comparison, List<TreeEntry> files, UpdateClassifier classifier,
        CancellationToken cancellationToken)
    {
        List<FileProblem> problems = TryWrite(comparison, files, classifier, cancellationToken);
        if (problems.Count == 0)
        {
            return problems;
        }

        Dictionary<string, TreeEntry> planned = files.ToDictionary(file => file.Path);
        view.Refresh(problems.Select(problem => problem.Path), cancellationToken);
        List<FileProblem> unstable = problems.FindAll(problem => view.Listing[problem.Path] != planned[problem.Path]);
        if (unstable.Count > 0)
        {
            unstable.ForEach(problem => planner.Postpone(problem.Path));
            return [];
        }

        // A file with a new modification time still belongs to the old part, whose parity may be the only way to repair
        // it.
        IEnumerable<PartFileRecord> outdated = comparison is { Part.IsHeld: false } ? comparison.OutdatedRecords : [];
        HashSet<string> own = [.. comparison?.Paths ?? [], .. outdated.Select(record => record.Path)];
        List<FileProblem> refused = problems.FindAll(problem =>
            !own.Contains(problem.Path) || UpdateClassifier.IsHardLinkToRot(problem) || IsAcceptedAsLost(problem));
        foreach (FileProblem problem in refused)
        {
            planner.Refuse(planned[problem.Path]);
            reporter.ReportNotProtected(problem);
        }

        scrubber.UrgentParts.UnionWith(classifier.PartsWithHardLinkedRot.Select(other => other.Part.Number));
        return refused.Count > 0 ? [] : problems;
    }

    // True if the file is unreadable and the user has chosen to accept its loss.
    private bool IsAcceptedAsLost(FileProblem problem) =>
        problem.Kind == ProblemKind.Unreadable
            && view.Settings.Rule(DifferenceCause.ReadError, problem.Path) == ChangeAction.Accept;

    private List<FileProblem> TryWrite(
        PartComparison? comparison, List<TreeEntry> files, UpdateClassifier classifier,
        CancellationToken cancellationToken)
    {
        // Lazy, because the decision needs the classifier's results, which exist only after the files have been read.
        Lazy<bool> isStillNeeded = new(() => comparison is not null && DecideToHold(comparison, files, classifier));
        ParityPart? old = comparison?.Part;
        Func<ParityPart?> replaces = () => old is { IsHeld: false } && !isStillNeeded.Value ? old : null;
        if (files.Count > 0)
        {
            (int number, string path) = view.Parity.NextUnused();
            PartWriter writer = new(view.NewOperation(cancellationToken), view.Tree, view.Settings.Redundancy);
            if (writer.TryWrite(path, files, classifier.Classify, replaces) is [_, ..] problems)
            {
                return problems;
            }

            view.Notes.Sets[replaces()?.Number ?? number] = NotesForNewPart(old);
            planner.MarkProtected(files);
            int changedCount = files.Except(comparison?.Members ?? []).Count();
            reporter.ReportPartWritten(replaces()?.Path ?? path, files, changedCount);
        }

        view.MarkNotesChanged();
        planner.OutdatedParts.Remove(old?.Number ?? 0);
        if (old is not null && isStillNeeded.Value)
        {
            view.SaveNotes();
            if (!old.IsHeld)
            {
                view.Parity.Hold(old);
            }
        }
        else if (old is not null && (old.IsHeld || files.Count == 0))
        {
            view.Forget(old);
            view.Parity.Delete(old);
        }

        return [];
    }

    // The new part inherits the old part's scrub time. An update reads through the page cache, so it does not count as
    // a scrub.
    private PartNotes NotesForNewPart(ParityPart? old)
    {
        PartNotes? before = old is null ? null : view.Notes.Of(old);
        return new PartNotes
        {
            Scrubbed = before?.Scrubbed ?? view.UtcNow,
            Margin = before?.Damage is [] ? before.Margin : 1,
        };
    }

    // Returns whether the old part must be held, and records the reasons in its notes.
    private bool DecideToHold(PartComparison comparison, List<TreeEntry> files, UpdateClassifier classifier)
    {
        PartNotes notes = view.Notes.Of(comparison.Part);
        massChanges.Confirm(comparison, classifier);
        heldParts.ForgetReports(classifier.Restored);
        if (classifier.ToHold.Count > 0)
        {
            heldParts.Hold(comparison.Part, classifier.ToHold);
        }

        if (classifier.Lookalikes.Count > 0)
        {
            heldParts.Hold(comparison.Part, []);
            reporter.ReportLookalikes(classifier.Lookalikes, view.Parity.HeldPathOf(comparison.Part), view.Tree);
        }

        bool leavesFilesBehind = comparison.Inaccessible.Count > 0 || notes.Damage.Count > 0
            || comparison.Files.ExceptBy(files.Select(file => file.Path), file => file.Path).Any();
        bool hasOldVersions = comparison.RecordsLostContent || classifier.ToHold.Count > 0;
        return leavesFilesBehind || (notes.KeepUntil > view.UtcNow && hasOldVersions);
    }
}
