using System.Collections.Concurrent;

namespace FecStream.Files;

/// <summary>
/// The first step of a check: compares the tree with the list, and reads all the files and all the parity once.
/// </summary>
internal sealed class Survey(SetState state, string setPath)
{
    private readonly ConcurrentDictionary<int, string> _readErrors = [];

    public void Run()
    {
        state.Work.Begin(SetPhase.Listing, 0);
        using Scratch present = new(state.Work.ScratchFolder);
        CompareNames(present);

        state.Work.Begin(SetPhase.Verifying, state.Layout.Cells * Cell.Size);
        using ContentScanner scanner = new(state.Index.Entries, state.Reader, state.Work.ScratchFolder);
        Chunks.InParallel(state.Work, state.Layout.DataCells * Cell.Size, (at, cells) =>
        {
            uint[] checks = scanner.Scan(at / Cell.Size, cells, NoteHole);
            MarkWrongCells(at / Cell.Size, checks);
        });
        Chunks.InParallel(state.Work, state.Layout.ParityCells * Cell.Size, TestParity);
        foreach (Entry file in state.Index.Entries.All.Where(entry => entry.Kind == EntryKind.File))
        {
            Judge(file, present.Get<FileFacts>(file.Number), scanner.HashOf(file));
        }

        NoteHardLinks(present);
    }

    private void CompareNames(Scratch present)
    {
        Dictionary<string, FileProblem> problems = [];
        TreeWalker walker =
            new(state.Tree with { Renamed = null }, state.Index.Preface, setPath, problem => problems[problem.Path] = problem);
        (FileProblem? blocked, Finding? last) = (null, null);
        IEnumerable<Entry> found = state.Index.Preface.IsPart ? OnlyTheListed(walker) : walker.Walk(state.Work.Token);
        foreach ((Entry? recorded, Entry? now) in Pairing.ByPath(state.Index.Entries.All, found))
        {
            if (recorded is null)
            {
                if (now!.Kind != EntryKind.Folder)
                {
                    state.Strangers.Add(now);
                }

                continue;
            }

            last?.IsImplied = last.Status == FileStatus.Missing && Entry.IsInside(recorded.Path, last.Entry.Path);
            FileProblem? own = problems.Remove(recorded.Path, out FileProblem? problem) ? problem : null;
            blocked = own?.Kind == ProblemKind.Unreadable ? own
                : blocked is not null && Entry.IsInside(recorded.Path, blocked.Path) ? blocked
                : null;
            last = now?.Kind == recorded.Kind && now.Target == recorded.Target ? null
                : blocked is not null ? new Finding(recorded, FileStatus.Unreadable) { Error = blocked.Reason }
                : new Finding(recorded, now is null && own is null ? FileStatus.Missing : FileStatus.Modified);
            if (last is not null)
            {
                state.Findings[recorded.Number] = last;
            }
            else if (recorded.Kind == EntryKind.File)
            {
                present.Set(recorded.Number, now!.Facts);
                state.Work.Advance(now.Size);
            }
        }

        state.Strangers.AddRange(problems.Values
            .Where(problem => problem.Kind != ProblemKind.Special)
            .Select(problem => new Entry(problem.Path, default(FileFacts) with { Kind = EntryKind.Special })));
    }

    // Under the names that they are recorded with. A part is small enough to hold.
    private IEnumerable<Entry> OnlyTheListed(TreeWalker walker)
    {
        List<string> recorded = [.. state.Index.Entries.All.Select(entry => entry.Path)];
        Dictionary<string, Entry> found = walker.Visit(Entry.WithFolders(recorded.Select(state.Tree.Current)), state.Work.Token)
            .ToDictionary(entry => entry.Path);
        return recorded.Where(path => found.ContainsKey(state.Tree.Current(path)))
            .Select(path => found[state.Tree.Current(path)] with { Path = path });
    }

    private void NoteHole(Hole hole)
    {
        if (hole.Error is not null)
        {
            _readErrors.TryAdd(hole.Entry.Number, FileErrors.Reason(hole.Error));
            for (long cell = hole.Range.Offset / Cell.Size; cell < Cell.CountFor(hole.Range.End); cell++)
            {
                state.Ledger[cell] = CellLedger.Bad;
            }
        }
    }

    private void TestParity(long at, Span<byte> cells)
    {
        long first = state.Layout.DataCells + (at / Cell.Size);
        state.Parity.ReadParity(first, cells);
        uint[] checks = new uint[cells.Length / Cell.Size];
        for (int i = 0; i < checks.Length; i++)
        {
            checks[i] = Cell.Check(cells.Slice(i * Cell.Size, Cell.Size));
        }

        MarkWrongCells(first, checks);
    }

    private void MarkWrongCells(long first, uint[] checks)
    {
        CellSums[] sums = state.Index.SumsOf(first, checks.Length);
        for (int i = 0; i < checks.Length; i++)
        {
            if (checks[i] != sums[i].Check)
            {
                state.Ledger[first + i] = CellLedger.Bad;
            }
        }

        state.Work.Advance(checks.Length * Cell.Size);
    }

    // Content decides whether a file differs, and only then does its time say why.
    private void Judge(Entry file, FileFacts now, ContentHash hash)
    {
        string? error = _readErrors.GetValueOrDefault(file.Number);
        if (!state.Findings.ContainsKey(file.Number)
            && (error is not null || now.Size != file.Size || hash != state.Index.HashOf(file)))
        {
            FileStatus status = !now.Modified.StandsFor(file.Facts.Modified)
                && (error is null || now.Size != file.Size || CanOpen(file))
                ? FileStatus.Modified
                : error is null ? FileStatus.Damaged : FileStatus.Unreadable;
            state.Findings[file.Number] = new Finding(file, status)
            {
                Present = file with { Facts = now },
                Source = state.InPlace(file),
                HashAsFound = hash,
                Error = error,
            };
        }
    }

    private void NoteHardLinks(Scratch present)
    {
        ILookup<ulong, Finding> linked = state.Findings.Values
            .Where(finding => finding.Present?.Facts.IsLinked == true)
            .ToLookup(finding => finding.Present!.Facts.Identity);
        foreach (Entry other in linked.Count > 0 ? state.Index.Entries.All : [])
        {
            foreach (Finding finding in linked[present.Get<FileFacts>(other.Number).Identity])
            {
                finding.IsAnotherFileToo |= state.Index.HashOf(other) != state.Index.HashOf(finding.Entry);
            }
        }
    }

    private bool CanOpen(Entry file) =>
        FileErrors.Try(() => Disk.Open(state.Tree.PathOf(file.Path), FileAccess.Read).Dispose()) is null;
}
