namespace FecStream.Files;

/// <summary>
/// Compares the paths on disk with the paths that a parity set recorded, to find the entries that are missing, new or
/// of a different kind. No file content is read.
/// </summary>
/// <param name="state">Receives the entries that differ, and the files and folders that are not in the set.</param>
/// <param name="setPath">The parity file.</param>
/// <param name="present">
/// Receives the <see cref="FileStat"/> of each recorded file that still exists, indexed by entry number.
/// </param>
internal sealed class NameComparison(SetState state, string setPath, ScratchStorage present)
{
    // The lists of missing and new files grow by doubling, and the runtime would keep their old arrays in the peak.
    private const int DifferencesBetweenCollections = 150_000;

    // The paths that the walk skipped, with the reasons. A path is removed when it is matched with a recorded entry.
    private readonly Dictionary<string, FileProblem> _problems = [];

    // The recorded entries that are not on disk, or are of a different kind there.
    private readonly PackedEntries _absent = [];

    public void Run()
    {
        CompareAllPaths();
        MatchEquivalentNames();
        MarkImpliedFolders();
        AddSkippedPathsAsUntracked();
    }

    private void CompareAllPaths()
    {
        ProtectedTree onDisk = state.Tree with { Renamed = null };
        TreeWalker walker = new(onDisk, state.Index.Preface, setPath, problem => _problems[problem.Path] = problem);

        // A part covers only some of the folder's files, so the other files are not new. If the caller has supplied
        // the renames, each recorded entry is looked up directly as well.
        bool visitsRecordedPathsOnly = state.Index.Preface.IsPart || state.Tree.Renamed is not null;
        IEnumerable<TreeEntry> found =
            visitsRecordedPathsOnly ? VisitRecordedPaths(walker) : walker.Walk(state.Operation.Token);

        // The contents of an unreadable folder come straight after it. They are unreadable too, and not missing.
        FileProblem? unreadable = null;
        long differences = 0;
        foreach ((TreeEntry? recorded, TreeEntry? now) in EntryPairing.ByPath(state.Index.Entries.All, found))
        {
            if ((recorded is null || now is null) && ++differences % DifferencesBetweenCollections == 0)
            {
                ManagedHeap.Shrink();
            }

            if (recorded is null)
            {
                AddUnlisted(now!);
                continue;
            }

            _problems.Remove(recorded.Path, out FileProblem? ownProblem);
            if (ownProblem?.Kind == ProblemKind.Unreadable)
            {
                unreadable = ownProblem;
            }
            else if (unreadable is not null && !TreeEntry.IsInside(recorded.Path, unreadable.Path))
            {
                unreadable = null;
            }

            Compare(recorded, now, unreadable?.Reason, isOccupied: now is not null || ownProblem is not null);
        }
    }

    private void AddUnlisted(TreeEntry entry)
    {
        if (entry.Kind == EntryKind.Folder)
        {
            state.UnlistedFolders.Add(entry);
        }
        else
        {
            state.UntrackedFiles.Add(entry);
        }
    }

    // New paths that are unreadable or have invalid names are still reported as new. Devices and pipes are not.
    private void AddSkippedPathsAsUntracked() => state.UntrackedFiles.AddRange(_problems.Values
        .Where(problem => problem.Kind != ProblemKind.Special)
        .Select(problem => new TreeEntry(problem.Path, default(FileStat) with { Kind = EntryKind.Special })));

    private void Compare(TreeEntry recorded, TreeEntry? now, string? error, bool isOccupied)
    {
        if (now is null || now.Kind != recorded.Kind || now.Target != recorded.Target)
        {
            EntryReference stored = _absent.Store(recorded);
            state.Findings[recorded.Number] = error is not null
                ? new DifferingEntry(stored, FileStatus.Unreadable) { Error = error }
                : new DifferingEntry(stored, isOccupied ? FileStatus.Modified : FileStatus.Missing);
        }
        else if (recorded.Kind == EntryKind.File)
        {
            // A device is usually longer than the image that was written to it.
            long size = now.Stat.IsBlockDevice ? Math.Min(now.Size, recorded.Size) : now.Size;
            present.Set(recorded.Number, now.Stat with { Size = size });
            state.Operation.Advance(size);
        }
    }

    // Looks up each recorded entry at its current path, and returns those that exist under their recorded paths.
    private IEnumerable<TreeEntry> VisitRecordedPaths(TreeWalker walker)
    {
        List<string> recorded = [.. state.Index.Entries.All.Select(entry => entry.Path)];
        Dictionary<string, TreeEntry> found =
            walker.Visit(TreeEntry.WithFolders(recorded.Select(state.Tree.CurrentPathOf)), state.Operation.Token)
                .ToDictionary(entry => entry.Path);
        return recorded.Where(path => found.ContainsKey(state.Tree.CurrentPathOf(path)))
            .Select(path => found[state.Tree.CurrentPathOf(path)] with { Path = path });
    }

    // A missing entry and a new one are the same entry if their names differ only in Unicode normalisation, or in
    // letter case on a disk that ignores case. Each such pair is compared again, and is noted as a rename.
    private void MatchEquivalentNames()
    {
        List<DifferingEntry> missing = state.SortedFindings;
        missing.RemoveAll(finding => finding.Status != FileStatus.Missing);
        if (missing.Count == 0 || state.UntrackedFiles.Count + state.UnlistedFolders.Count == 0)
        {
            return;
        }

        IEnumerable<TreeEntry> unlisted = state.UntrackedFiles.Concat(state.UnlistedFolders);
        Dictionary<string, string> equivalentPaths =
            EquivalentNames.Match(
                missing.Select(finding => finding.Entry.Path), unlisted.Select(entry => entry.Path), AreOneFile);
        if (equivalentPaths.Count == 0)
        {
            return;
        }

        Dictionary<string, TreeEntry> byPath =
            unlisted.DistinctBy(entry => entry.Path).ToDictionary(entry => entry.Path);
        foreach (TreeEntry recorded in missing.Select(finding => finding.Entry))
        {
            if (equivalentPaths.TryGetValue(recorded.Path, out string? path) && byPath.Remove(path, out TreeEntry? now))
            {
                state.Findings.Remove(recorded.Number);
                Compare(recorded, now, error: null, isOccupied: true);
            }
        }

        state.UntrackedFiles = [.. state.UntrackedFiles.Where(entry => byPath.ContainsKey(entry.Path))];
        state.UnlistedFolders.RemoveAll(entry => !byPath.ContainsKey(entry.Path));
        Dictionary<string, string> renamed =
            equivalentPaths.UnionBy(state.Tree.Renamed ?? equivalentPaths, pair => pair.Key).ToDictionary();
        state.Tree = state.Tree with { Renamed = renamed };
    }

    // The walk did not list the recorded path. If the path exists all the same, the disk ignores letter case.
    private bool AreOneFile(string listed, string recorded)
    {
        bool areOne = false;
        FileErrors.Try(() => areOne = FileStat.Of(state.Tree.PathOf(recorded)) is not null
            && listed.Equals(recorded, StringComparison.OrdinalIgnoreCase));
        return areOne;
    }

    // A missing folder is reported only if it was empty. Otherwise the reports on its contents already imply it.
    private void MarkImpliedFolders()
    {
        foreach (DifferingEntry finding in state.Findings.Values)
        {
            if (finding is { Status: FileStatus.Missing, Entry: { Kind: EntryKind.Folder } folder })
            {
                int next = folder.Number + 1;
                finding.IsImplied = next < state.Index.Entries.Count
                    && TreeEntry.IsInside(state.Index.Entries[next].Path, folder.Path);
            }
        }
    }
}
