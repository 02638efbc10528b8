using System.Collections.Concurrent;

namespace FecStream.Files;

/// <summary>
/// The first step of a check: compares the tree with the list, and reads all the files and all the parity once.
/// </summary>
internal sealed class TreeScan(SetState state, string setPath, IntactTimes intact)
{
    private readonly ConcurrentDictionary<int, Exception> _readErrors = [];

    /// <param name="stopsIfScopeIsIntact">
    /// Whether to read the files in scope first, and nothing else if they are intact.
    /// </param>
    /// <returns>False if it stopped there.</returns>
    public bool Run(bool stopsIfScopeIsIntact)
    {
        state.Operation.Begin(SetPhase.Listing, 0);
        using Scratch present = new(state.Operation.ScratchFolder);
        new NameComparison(state, setPath, present).Run();
        if (stopsIfScopeIsIntact && IsScopeIntact())
        {
            return false;
        }

        state.Operation.Begin(SetPhase.Verifying, state.Layout.Cells * Cell.Size);
        using ContentScanner scanner = new(state.Index.Entries, state.Reader, state.Operation.ScratchFolder);
        Chunks.InParallel(state.Operation, state.Layout.DataCells * Cell.Size, (at, cells) =>
        {
            uint[] checks = scanner.Scan(at / Cell.Size, cells, NoteHole);
            MarkWrongCells(at / Cell.Size, checks);
        });
        Chunks.InParallel(state.Operation, state.Layout.ParityCells * Cell.Size, TestParity);
        foreach (Entry file in state.Index.Entries.All.Where(entry => entry.Kind == EntryKind.File))
        {
            CompareContent(file, present.Get<FileStat>(file.Number), scanner.HashOf(file));
        }

        NoteHardLinks(present);
        return true;
    }

    private bool IsScopeIntact()
    {
        List<Entry> files =
            [.. state.Index.Entries.All.Where(entry => entry.Kind == EntryKind.File && state.Covers(entry))];
        state.Operation.Begin(SetPhase.Verifying, files.Sum(file => file.Size));
        bool isIntact = false;
        FileErrors.Try(() => isIntact = state.InScope.Count == 0 && files.TrueForAll(file =>
        {
            bool holds = Chunks.Holds(
                state.Operation, state.Operation.Reader, state.Tree.PathOf(file.Path), file.Size,
                state.Index.HashOf(file));
            state.Operation.Advance(file.Size);
            return holds;
        }));
        return isIntact;
    }

    private void NoteHole(Hole hole)
    {
        if (hole.Error is not null)
        {
            _readErrors.TryAdd(hole.Entry.Number, hole.Error);
            for (long cell = hole.Range.Offset / Cell.Size; cell < Cell.CountFor(hole.Range.End); cell++)
            {
                state.DamageMap[cell] = DamageMap.Bad;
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
                state.DamageMap[first + i] = DamageMap.Bad;
            }
        }

        state.Operation.Advance(checks.Length * Cell.Size);
    }

    // Content alone decides whether a file differs. DifferenceJudge decides why, and sets the final status.
    private void CompareContent(Entry file, FileStat now, ContentHash hash)
    {
        Exception? error = _readErrors.GetValueOrDefault(file.Number);
        if (state.Findings.ContainsKey(file.Number))
        {
            return;
        }

        if (error is null && now.Size == file.Size && hash == state.Index.HashOf(file))
        {
            intact.Add(file, now.Modified);
            return;
        }

        state.Findings[file.Number] = new DifferingEntry(file, FileStatus.Modified)
        {
            Present = file with { Stat = now },
            Source = state.InPlace(file),
            HashAsFound = hash,
            Error = error is null ? null : FileErrors.Reason(error),
            HasMediaError = error is not null && FileErrors.IsMediaError(error),
        };
    }

    private void NoteHardLinks(Scratch present)
    {
        ILookup<ulong, DifferingEntry> linked = state.Findings.Values
            .Where(finding => finding.Present?.Stat.IsLinked == true)
            .ToLookup(finding => finding.Present!.Stat.Identity);
        foreach (Entry other in linked.Count > 0 ? state.Index.Entries.All : [])
        {
            foreach (DifferingEntry finding in linked[present.Get<FileStat>(other.Number).Identity])
            {
                finding.IsAnotherFileToo |= state.Index.HashOf(other) != state.Index.HashOf(finding.Entry);
            }
        }
    }
}
