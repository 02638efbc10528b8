namespace FecStream.Service;

/// <summary>
/// Rewrites a part after its files have changed, so that the new parity covers the user's edits but never rot.
/// </summary>
/// <remarks>
/// The old part is not replaced if it is still needed for a file that cannot be repaired now, or whose change may be
/// damage. In that case the other files go into a new part, and then the old part is held. If the process is killed
/// between those two steps, both parts are live, and the next run resolves the overlap.
/// </remarks>
internal sealed class Updater(
    FolderView view, UpdatePlanner planner, Scrubber scrubber, HeldSets heldSets, MassChangeGuard massChanges,
    FolderReporter reporter)
{
    /// <summary>
    /// Finishes the repairs that a crash interrupted, because half-repaired files would look edited. Also deletes
    /// leftover temporary files.
    /// </summary>
    public void Tidy(CancellationToken cancellationToken)
    {
        bool hasWritten = false;
        foreach (Part part in view.Parity.Leftovers.Count > 0 ? view.Parity.Parts : [])
        {
            if (part.Info is not null && view.Parity.JournalsOf(part).Count > 0)
            {
                VerifyOptions options = view.Settings.Resources with { Base = view.Tree.Root, Renamed = Renamed(part) };
                using VerifyRepairRun run = new(part.Path, options, writes: true, cancellationToken);
                hasWritten |= run.Recover();
            }
        }

        foreach (string name in view.Parity.Leftovers.Where(OwnFiles.IsTemporary))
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
    public void Run(Update update, CancellationToken cancellationToken)
    {
        (PartComparison? claim, List<Entry> files) = update;
        UndoStore undo = view.Parity.UndoRecords(view.NewOperation(cancellationToken), view.Tree);
        bool hasJournals = claim is not null && view.Parity.JournalsOf(claim.Part).Count > 0;
        UpdateClassifier judge =
            new(view, claim, undo) { NeedsCheck = record => hasJournals || undo.HasUnfinishedRepair(record.Hash) };
        List<FileProblem> suspects = Attempt(claim, files, judge, cancellationToken);
        if (claim is null || suspects.Count == 0)
        {
            return;
        }

        claim.TrustGuesses(suspects.Select(problem => problem.Path));
        List<FileReport> damaged = scrubber.Check(claim, suspects.Select(problem => problem.Path), cancellationToken);
        HashSet<string> left =
            [.. damaged.Select(file => file.Path), .. view.Notes.Of(claim.Part).Damage.Select(damage => damage.Path)];
        files =
        [
            .. files.Where(file => !left.Contains(file.Path)),
            .. damaged.Where(file => file.WasRestored).Select(file => view.Listing[file.Path]).OfType<Entry>(),
        ];
        scrubber.AddUnexplained(
            claim, Attempt(claim, files, new UpdateClassifier(view, claim, undo), cancellationToken));
    }

    // Maps recorded paths to current paths by file ID alone. Modification times are ignored, because an interrupted
    // repair has changed the time of the file that it was writing.
    private Dictionary<string, string> Renamed(Part part)
    {
        ILookup<ulong, PartRecord> gone = part.Records
            .Where(record => record.StableFileId != 0 && !record.IsSameFileAs(view.Listing[record.Path]))
            .ToLookup(record => record.StableFileId);
        return view.Listing.Entries
            .SelectMany(file => gone[file.Stat.StableFileId].Select(record => (record.Path, Now: file.Path)))
            .DistinctBy(move => move.Path)
            .ToDictionary();
    }

    // Tries to write the part. Postpones files that changed while they were read, and refuses new files that cannot be
    // protected. If there were neither, returns the problems of the old part's own files, which need a check.
    private List<FileProblem> Attempt(
        PartComparison? claim, List<Entry> files, UpdateClassifier judge, CancellationToken cancellationToken)
    {
        List<FileProblem> problems = TryWrite(claim, files, judge, cancellationToken);
        if (problems.Count == 0)
        {
            return problems;
        }

        Dictionary<string, Entry> planned = files.ToDictionary(file => file.Path);
        view.Refresh(problems.Select(problem => problem.Path), cancellationToken);
        List<FileProblem> restless = problems.FindAll(problem => view.Listing[problem.Path] != planned[problem.Path]);
        if (restless.Count > 0)
        {
            restless.ForEach(problem => planner.Postpone(problem.Path));
            return [];
        }

        // A file with a new modification time still belongs to the old part, whose parity may be the only way to repair
        // it.
        IEnumerable<PartRecord> departed = claim is { Part.IsHeld: false } ? claim.Departed : [];
        HashSet<string> own = [.. claim?.Paths ?? [], .. departed.Select(record => record.Path)];
        List<FileProblem> refused = problems.FindAll(problem =>
            !own.Contains(problem.Path) || UpdateClassifier.IsLinkToRot(problem) || IsGivenUp(problem));
        foreach (FileProblem problem in refused)
        {
            planner.Refuse(planned[problem.Path]);
            reporter.NotProtected(problem);
        }

        scrubber.Urgent.UnionWith(judge.Linked.Select(other => other.Part.Number));
        return refused.Count > 0 ? [] : problems;
    }

    // True if the file is unreadable and the user has chosen to accept its loss.
    private bool IsGivenUp(FileProblem problem) =>
        problem.Kind == ProblemKind.Unreadable
            && view.Settings.Rule(DifferenceCause.ReadError, problem.Path) == Remedy.Accept;

    private List<FileProblem> TryWrite(
        PartComparison? claim, List<Entry> files, UpdateClassifier judge, CancellationToken cancellationToken)
    {
        // Lazy, because the decision needs the classifier's results, which exist only after the files have been read.
        Lazy<bool> isStillNeeded = new(() => claim is not null && DecideToKeep(claim, files, judge));
        Part? old = claim?.Part;
        Func<Part?> replaces = () => old is { IsHeld: false } && !isStillNeeded.Value ? old : null;
        if (files.Count > 0)
        {
            (int number, string path) = view.Parity.Next();
            PartWriter writer = new(view.NewOperation(cancellationToken), view.Tree, view.Settings.Redundancy);
            if (writer.TryWrite(path, files, judge.Judge, replaces) is [_, ..] problems)
            {
                return problems;
            }

            view.Notes.Sets[replaces()?.Number ?? number] = NotesForNewPart(old);
            planner.Placed(files);
            reporter.Written(replaces()?.Path ?? path, files, files.Except(claim?.Members ?? []).Count());
        }

        view.Touch();
        planner.Outdated.Remove(old?.Number ?? 0);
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
    private PartNotes NotesForNewPart(Part? old)
    {
        PartNotes? before = old is null ? null : view.Notes.Of(old);
        return new PartNotes
        {
            Scrubbed = before?.Scrubbed ?? view.Today,
            Margin = before?.Damage is [] ? before.Margin : 1,
        };
    }

    // Returns whether the old part must be held, and records the reasons in its notes.
    private bool DecideToKeep(PartComparison claim, List<Entry> files, UpdateClassifier judge)
    {
        PartNotes notes = view.Notes.Of(claim.Part);
        massChanges.Confirm(claim, judge);
        heldSets.ForgetReports(judge.Restored);
        if (judge.ToHold.Count > 0)
        {
            heldSets.Hold(claim.Part, judge.ToHold);
        }

        if (judge.Lookalikes.Count > 0)
        {
            heldSets.Hold(claim.Part, []);
            reporter.Lookalikes(judge.Lookalikes, view.Parity.HeldPathOf(claim.Part), view.Tree);
        }

        bool leavesFilesBehind = claim.OutOfReach.Count > 0 || notes.Damage.Count > 0
            || claim.Files.ExceptBy(files.Select(file => file.Path), file => file.Path).Any();
        bool hasOldVersions = claim.RecordsLostContent || judge.ToHold.Count > 0;
        return leavesFilesBehind || (notes.KeepUntil > view.Today && hasOldVersions);
    }
}
