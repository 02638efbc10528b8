using System.Collections.Concurrent;

namespace FecStream.Files;

/// <summary>
/// The first step of verifying or repairing: compares the paths on disk with the recorded ones, and then reads all
/// files and parity once, to find the bad cells and the files whose content differs.
/// </summary>
/// <param name="state">Receives the entries that differ, and the bad cells.</param>
/// <param name="setPath">The parity file.</param>
/// <param name="intact">Receives the modification times of the intact files.</param>
internal sealed class DamageScan(SetState state, string setPath, IntactFileTimes intact)
{
    // The first read error of each file, by entry number.
    private readonly ConcurrentDictionary<int, Exception> _readErrors = [];

    /// <param name="stopsIfScopeIsIntact">
    /// Whether to read the files that the user selected first, and skip the rest of the scan if they are all intact.
    /// </param>
    /// <returns>
    /// True if everything was scanned; false if the scan stopped because the selected files are intact.
    /// </returns>
    public bool Run(bool stopsIfScopeIsIntact)
    {
        state.Operation.Begin(SetPhase.Listing, 0);
        using ScratchStorage present = new(state.Operation.ScratchFolder);
        new NameComparison(state, setPath, present).Run();
        if (stopsIfScopeIsIntact && IsScopeIntact())
        {
            return false;
        }

        state.Operation.Begin(SetPhase.Verifying, state.Layout.Cells * Cell.Size);
        using CellHasher scanner = new(state.Index.Entries, state.Reader, state.Operation.ScratchFolder);
        ChunkedIO.InParallel(state.Operation, state.Layout.DataCells * Cell.Size, (at, cells) =>
        {
            uint[] checksums = scanner.Scan(at / Cell.Size, cells, RecordReadError);
            MarkWrongCells(at / Cell.Size, checksums);
        });
        ChunkedIO.InParallel(state.Operation, state.Layout.ParityCells * Cell.Size, CheckParityCells);

        // Scanning the cells has also produced the hash of each file.
        foreach (TreeEntry file in state.Index.Entries.All.Where(entry => entry.Kind == EntryKind.File))
        {
            CompareContent(file, present.Get<FileStat>(file.Number), scanner.HashOf(file));
        }

        if (state.Findings.Values.Any(finding => finding.Present?.Stat.HasHardLinks == true))
        {
            FlagConflictingHardLinks(present);
        }

        return true;
    }

    private bool IsScopeIntact()
    {
        List<TreeEntry> files =
            [.. state.Index.Entries.All.Where(entry => entry.Kind == EntryKind.File && state.Covers(entry))];
        state.Operation.Begin(SetPhase.Verifying, files.Sum(file => file.Size));
        bool isIntact = false;
        FileErrors.Try(() => isIntact = state.InScope.Count == 0 && files.TrueForAll(HasRecordedContent));
        return isIntact;
    }

    private bool HasRecordedContent(TreeEntry file)
    {
        string path = state.Tree.PathOf(file.Path);
        bool matches =
            CellHashScheme.FileMatches(state.Operation, path, file.Size, state.Index.HashOf(file));
        state.Operation.Advance(file.Size);
        return matches;
    }

    // A cell with a read error is marked bad, even if the zeroes that replace the unreadable bytes pass its checksum.
    private void RecordReadError(UnreadableRange hole)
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

    private void CheckParityCells(long at, Span<byte> cells)
    {
        long first = state.Layout.DataCells + (at / Cell.Size);
        MarkWrongCells(first, state.Parity.ReadParityChecks(first, cells));
    }

    private void MarkWrongCells(long first, uint[] checks)
    {
        CellChecksums[] sums = state.Index.SumsOf(first, checks.Length);
        for (int i = 0; i < checks.Length; i++)
        {
            if (checks[i] != sums[i].Check)
            {
                state.DamageMap[first + i] = DamageMap.Bad;
            }
        }

        state.Operation.Advance(checks.Length * Cell.Size);
    }

    // Only size, content and read errors decide whether a file differs; timestamps do not. The status set here is
    // provisional: DifferenceClassifier later finds the cause and sets the final status.
    private void CompareContent(TreeEntry file, FileStat now, ContentHash hash)
    {
        Exception? error = _readErrors.GetValueOrDefault(file.Number);
        if (state.Findings.ContainsKey(file.Number))
        {
            return;
        }

        bool isIntact = error is null && now.Size == file.Size && hash == state.Index.HashOf(file);
        if (isIntact)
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

    // Flags each changed file that is hard-linked to a file of the set with different recorded content. Repairing one
    // of them in place would overwrite the other.
    private void FlagConflictingHardLinks(ScratchStorage present)
    {
        ILookup<ulong, DifferingEntry> linked = state.Findings.Values
            .Where(finding => finding.Present?.Stat.HasHardLinks == true)
            .ToLookup(finding => finding.Present!.Stat.Identity);
        foreach (TreeEntry other in state.Index.Entries.All)
        {
            foreach (DifferingEntry finding in linked[present.Get<FileStat>(other.Number).Identity])
            {
                finding.HasConflictingHardLink |= state.Index.HashOf(other) != state.Index.HashOf(finding.Entry);
            }
        }
    }
}
