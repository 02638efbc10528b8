namespace FecStream.Files;

/// <summary>Compares the names in a tree with the list of its set: what is missing, of another kind, or new.</summary>
/// <param name="state">Gets the findings and the unlisted entries.</param>
/// <param name="setPath">The parity file.</param>
/// <param name="present">Gets the <see cref="FileStat"/> of each recorded file that is there, by its number.</param>
internal sealed class NameComparison(SetState state, string setPath, Scratch present)
{
    private readonly Dictionary<string, FileProblem> _problems = [];

    public void Run()
    {
        TreeWalker walker =
            new(state.Tree with { Renamed = null }, state.Index.Preface, setPath, problem =>
                _problems[problem.Path] = problem);
        bool looksAtListedOnly = state.Index.Preface.IsPart || state.Tree.Renamed is not null;
        IEnumerable<Entry> found = looksAtListedOnly ? OnlyTheListed(walker) : walker.Walk(state.Operation.Token);
        FileProblem? unreadable = null;
        foreach ((Entry? recorded, Entry? now) in EntryPairing.ByPath(state.Index.Entries.All, found))
        {
            if (recorded is null)
            {
                (now!.Kind == EntryKind.Folder ? state.UnlistedFolders : state.UntrackedFiles).Add(now);
                continue;
            }

            _problems.Remove(recorded.Path, out FileProblem? own);
            bool isInsideUnreadable = unreadable is not null && Entry.IsInside(recorded.Path, unreadable.Path);
            unreadable = own?.Kind == ProblemKind.Unreadable ? own : isInsideUnreadable ? unreadable : null;
            Compare(recorded, now, unreadable?.Reason, isOccupied: now is not null || own is not null);
        }

        MatchSpellings();
        MarkImpliedFolders();
        state.UntrackedFiles.AddRange(_problems.Values
            .Where(problem => problem.Kind != ProblemKind.Special)
            .Select(problem => new Entry(problem.Path, default(FileStat) with { Kind = EntryKind.Special })));
    }

    private void Compare(Entry recorded, Entry? now, string? error, bool isOccupied)
    {
        if (now?.Kind != recorded.Kind || now.Target != recorded.Target)
        {
            state.Findings[recorded.Number] = error is not null
                ? new DifferingEntry(recorded, FileStatus.Unreadable) { Error = error }
                : new DifferingEntry(recorded, isOccupied ? FileStatus.Modified : FileStatus.Missing);
        }
        else if (recorded.Kind == EntryKind.File)
        {
            // A device is usually longer than the image that was written to it.
            long size = now.Stat.IsBlockDevice ? Math.Min(now.Size, recorded.Size) : now.Size;
            present.Set(recorded.Number, now.Stat with { Size = size });
            state.Operation.Advance(size);
        }
    }

    // The entries have the names that they are recorded with.
    private IEnumerable<Entry> OnlyTheListed(TreeWalker walker)
    {
        List<string> recorded = [.. state.Index.Entries.All.Select(entry => entry.Path)];
        Dictionary<string, Entry> found =
            walker.Visit(Entry.WithFolders(recorded.Select(state.Tree.Current)), state.Operation.Token)
                .ToDictionary(entry => entry.Path);
        return recorded.Where(path => found.ContainsKey(state.Tree.Current(path)))
            .Select(path => found[state.Tree.Current(path)] with { Path = path });
    }

    private void MatchSpellings()
    {
        List<DifferingEntry> missing = state.InOrder.FindAll(finding => finding.Status == FileStatus.Missing);
        if (missing.Count == 0 || state.UntrackedFiles.Count + state.UnlistedFolders.Count == 0)
        {
            return;
        }

        IEnumerable<Entry> unlisted = state.UntrackedFiles.Concat(state.UnlistedFolders);
        Dictionary<string, string> respelt =
            EquivalentNames.Match(
                missing.Select(finding => finding.Entry.Path), unlisted.Select(entry => entry.Path), AreOneFile);
        if (respelt.Count == 0)
        {
            return;
        }

        Dictionary<string, Entry> byPath = unlisted.DistinctBy(entry => entry.Path).ToDictionary(entry => entry.Path);
        foreach (Entry recorded in missing.Select(finding => finding.Entry))
        {
            if (respelt.TryGetValue(recorded.Path, out string? path) && byPath.Remove(path, out Entry? now))
            {
                state.Findings.TryRemove(recorded.Number, out _);
                Compare(recorded, now, error: null, isOccupied: true);
            }
        }

        state.UntrackedFiles.RemoveAll(entry => !byPath.ContainsKey(entry.Path));
        state.UnlistedFolders.RemoveAll(entry => !byPath.ContainsKey(entry.Path));
        state.Tree = state.Tree with
        {
            Renamed =
            respelt.UnionBy(state.Tree.Renamed ?? respelt, pair => pair.Key).ToDictionary()
        };
    }

    private bool AreOneFile(string listed, string recorded)
    {
        bool areOne = false;
        FileErrors.Try(() => areOne = FileStat.Of(state.Tree.PathOf(recorded)) is not null
            && listed.Equals(recorded, StringComparison.OrdinalIgnoreCase));
        return areOne;
    }

    // A missing folder is reported only if it was empty.
    private void MarkImpliedFolders()
    {
        foreach (DifferingEntry finding in state.Findings.Values)
        {
            int next = finding.Entry.Number + 1;
            finding.IsImplied = finding is { Status: FileStatus.Missing, Entry.Kind: EntryKind.Folder }
                && next < state.Index.Entries.Count
                && Entry.IsInside(state.Index.Entries[next].Path, finding.Entry.Path);
        }
    }
}
