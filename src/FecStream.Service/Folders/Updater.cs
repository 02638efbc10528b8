namespace FecStream.Service;

/// <summary>Carries out an update, so that it accepts what the user did, and never rot.</summary>
/// <remarks>
/// An old part that is still needed, for a file that cannot be mended now, is not replaced. The other files move on to a new
/// part, and it is held. A kill between the two leaves both, and the next run sorts that out.
/// </remarks>
internal sealed class Updater(FolderView view, UpdatePlanner planner, Scrubber scrubber, FolderReporter reporter)
{
    // Files that are alike may be paired with the wrong part when they are renamed, and are then known by their hashes.
    private readonly HashSet<(long Size, FileTime Time, ContentHash Hash)> _renamed = [];

    /// <summary>Finishes the repairs that a kill has cut short, whose files would pass for edited, and removes litter.</summary>
    public void Tidy(CancellationToken cancellationToken)
    {
        bool hasWritten = false;
        foreach (Part part in view.Parity.Leftovers.Count > 0 ? view.Parity.Parts : [])
        {
            if (part.Info is not null && view.Parity.Leftovers.Contains(OwnFiles.Journal(Path.GetFileName(part.Path))))
            {
                using CheckRun run =
                    new(part.Path, view.Settings.Resources with { Base = view.Tree.Root }, true, cancellationToken);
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

    public void Run(Update update, CancellationToken cancellationToken)
    {
        (Claim? claim, List<Entry> files) = update;
        _renamed.RemoveWhere(_ => view.Assignment.Claims.TrueForAll(other => other.Moved.Count == 0));
        _renamed.UnionWith(view.Assignment.Claims.SelectMany(other => other.Moved)
            .Select(move => (move.Record.Size, move.Record.Modified, move.Record.Hash)));
        List<FileProblem> suspects = Sift(TryWrite(claim, files, cleared: [], cancellationToken), update, cancellationToken);
        if (suspects.Count == 0)
        {
            return;
        }

        List<FileReport> rot = scrubber.Check(claim!, cancellationToken);
        HashSet<string> found = [.. rot.Select(file => file.Path)];
        HashSet<string> cleared = [.. suspects.Select(suspect => suspect.Path).Except(found).Except(claim!.RecordedPaths)];
        files =
        [
            .. files.Where(file => !found.Contains(file.Path)),
            .. rot.Where(file => file.WasRestored).Select(file => view.Listing[file.Path]).OfType<Entry>(),
        ];
        suspects = Sift(TryWrite(claim, files, cleared, cancellationToken), update with { Files = files }, cancellationToken);
        scrubber.AddUnexplained(claim, suspects);
    }

    // Deals with files that changed meanwhile and with new ones that cannot be read, and returns those that may have rot.
    private List<FileProblem> Sift(List<FileProblem> problems, Update update, CancellationToken cancellationToken)
    {
        if (problems.Count == 0)
        {
            return [];
        }

        Dictionary<string, Entry> files = update.Files.ToDictionary(file => file.Path);
        view.Refresh(problems.Select(problem => problem.Path), cancellationToken);
        if (problems.Exists(problem => view.Listing[problem.Path] != files[problem.Path]))
        {
            return [];
        }

        HashSet<string> own = [.. update.Claim?.Paths ?? []];
        List<FileProblem> unreadable =
            problems.FindAll(problem => problem.Kind != ProblemKind.Damaged && !own.Contains(problem.Path));
        foreach (FileProblem problem in unreadable)
        {
            planner.Refuse(files[problem.Path]);
            reporter.NotProtected(problem);
        }

        return unreadable.Count > 0 ? [] : problems;
    }

    private List<FileProblem> TryWrite(
        Claim? claim, List<Entry> files, HashSet<string> cleared, CancellationToken cancellationToken)
    {
        Part? old = claim?.Part;
        PartNotes? notes = old is null ? null : view.Notes.Of(old);
        bool isStillNeeded = claim?.OutOfReach.Count > 0 || notes?.Damage.Count > 0
            || (notes?.KeepUntil > view.Today && claim!.Departed.Count > 0);
        if (files.Count > 0)
        {
            (int number, string path) = old is null || old.IsHeld || isStillNeeded ? view.Parity.Next() : (old.Number, old.Path);
            Work work = new(view.Settings.Resources, view.Parity.Path, cancellationToken);
            PartWriter writer = new(work, view.Tree, view.Settings.Redundancy)
            {
                Old = old,
                IsCleared = (file, hash) =>
                    cleared.Contains(file.Path) || _renamed.Contains((file.Size, file.Facts.Modified, hash)),
            };
            if (writer.TryWrite(path, files) is [_, ..] problems)
            {
                return problems;
            }

            view.Notes.Sets[number] = new PartNotes { Scrubbed = view.Today };
            reporter.Written(path, files, files.Count - (claim?.Members.Count ?? 0));
        }

        view.Touch();
        planner.Outdated.Remove(old?.Number ?? 0);
        if (old is { IsHeld: false } && isStillNeeded)
        {
            view.SaveNotes(now: true);
            view.Parity.Hold(old);
        }
        else if (old is not null && !isStillNeeded && (old.IsHeld || files.Count == 0))
        {
            view.Parity.Delete(old);
        }

        return [];
    }
}
