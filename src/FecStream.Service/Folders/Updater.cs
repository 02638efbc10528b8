namespace FecStream.Service;

/// <summary>Carries out an update, so that it accepts what the user did, and never rot.</summary>
/// <remarks>
/// An old part that is still needed, for a file that cannot be mended now, is not replaced. The other files move on to a new
/// part, and it is held. A kill between the two leaves both, and the next run sorts that out.
/// </remarks>
internal sealed class Updater(FolderView view, UpdatePlanner planner, Scrubber scrubber, FolderReporter reporter)
{
    /// <summary>Finishes the repairs that a kill has cut short, whose files would pass for edited, and removes litter.</summary>
    public void Tidy(CancellationToken cancellationToken)
    {
        bool hasWritten = false;
        foreach (Part part in view.Parity.Leftovers.Count > 0 ? view.Parity.Parts : [])
        {
            if (part.Info is not null && view.Parity.Leftovers.Contains(OwnFiles.Journal(Path.GetFileName(part.Path))))
            {
                VerifyOptions options = view.Settings.Resources with { Base = view.Tree.Root, Renamed = Renamed(part) };
                using CheckRun run = new(part.Path, options, writes: true, cancellationToken);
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
        WriteBack(files.Except(claim?.Members ?? []), cancellationToken);
        ContentJudge judge = new(view, claim);
        List<FileProblem> suspects = Attempt(claim, files, judge, cancellationToken);
        if (suspects.Count == 0)
        {
            return;
        }

        if (judge.Doubted.Count > 0)
        {
            view.Notes.Of(claim!.Part).KeepUntil = view.Today + UnmountGuard.KeepVanished;
            reporter.Lookalikes(claim.Part, judge.Doubted);
        }

        List<FileReport> rot = suspects.Count > judge.Doubted.Count ? scrubber.Check(claim!, cancellationToken) : [];
        HashSet<string> left =
            [.. rot.Select(file => file.Path), .. view.Notes.Of(claim!.Part).Damage.Select(damage => damage.Path)];
        files =
        [
            .. files.Where(file => !left.Contains(file.Path)),
            .. rot.Where(file => file.WasRestored).Select(file => view.Listing[file.Path]).OfType<Entry>(),
        ];
        scrubber.AddUnexplained(claim, Attempt(claim, files, judge, cancellationToken));
    }

    // A page that a program has mapped and written once takes further writes without a new time, until it is written back.
    private void WriteBack(IEnumerable<Entry> files, CancellationToken cancellationToken)
    {
        foreach (Entry file in files.Where(file => OperatingSystem.IsLinux() && file.Size > 0))
        {
            cancellationToken.ThrowIfCancellationRequested();
            FileErrors.Try(() => Libc.WriteBack(view.Tree.PathOf(file.Path)));
        }
    }

    // Whatever their times, since a repair that was cut short has changed one.
    private Dictionary<string, string> Renamed(Part part)
    {
        ILookup<ulong, PartRecord> gone = part.Records
            .Where(record => record.Birthmark != 0 && !record.IsSameFileAs(view.Listing[record.Path]))
            .ToLookup(record => record.Birthmark);
        return view.Listing.Entries.SelectMany(file => gone[file.Facts.Birthmark].Select(record => (record.Path, Now: file.Path)))
            .DistinctBy(move => move.Path).ToDictionary();
    }

    // Deals with files that changed meanwhile and with new ones that cannot be taken, and returns the part's own suspects.
    private List<FileProblem> Attempt(Claim? claim, List<Entry> files, ContentJudge judge, CancellationToken cancellationToken)
    {
        List<FileProblem> problems = TryWrite(claim, files, judge, cancellationToken);
        if (problems.Count == 0)
        {
            return problems;
        }

        Dictionary<string, Entry> planned = files.ToDictionary(file => file.Path);
        view.Refresh(problems.Select(problem => problem.Path), cancellationToken);
        if (problems.Exists(problem => view.Listing[problem.Path] != planned[problem.Path]))
        {
            return [];
        }

        HashSet<string> own = [.. claim?.Paths ?? []];
        List<FileProblem> refused = problems.FindAll(problem => !own.Contains(problem.Path));
        foreach (FileProblem problem in refused)
        {
            planner.Refuse(planned[problem.Path]);
            reporter.NotProtected(problem);
        }

        scrubber.Urgent.UnionWith(judge.Linked.Select(other => other.Part.Number));
        return refused.Count > 0 ? [] : problems;
    }

    private List<FileProblem> TryWrite(Claim? claim, List<Entry> files, ContentJudge judge, CancellationToken cancellationToken)
    {
        Part? old = claim?.Part;
        PartNotes? notes = old is null ? null : view.Notes.Of(old);
        bool isStillNeeded = claim?.OutOfReach.Count > 0 || notes?.Damage.Count > 0
            || (notes?.KeepUntil > view.Today && claim!.Departed.Count > 0);
        if (files.Count > 0)
        {
            (int number, string path) = old is null || old.IsHeld || isStillNeeded ? view.Parity.Next() : (old.Number, old.Path);
            Work work = new(view.Settings.Resources, view.Parity.Path, cancellationToken);
            if (new PartWriter(work, view.Tree, view.Settings.Redundancy).TryWrite(path, files, judge.Judge) is [_, ..] problems)
            {
                return problems;
            }

            view.Notes.Sets[number] = new PartNotes { Scrubbed = view.Today };
            reporter.Written(path, files, files.Except(claim?.Members ?? []).Count());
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
            view.Forget(old);
            view.Parity.Delete(old);
        }

        return [];
    }
}
