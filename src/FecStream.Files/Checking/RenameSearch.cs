using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// Searches for the content of missing or changed files under other names, so that renamed files need no parity to be
/// restored.
/// </summary>
/// <remarks>
/// There are three passes. The first finds exact copies by hash. The other two are only for missing files, and find
/// copies that are damaged or edited: first by size and modification time, and then by searching the unmatched files
/// for any cell of a missing file.
/// </remarks>
internal sealed class RenameSearch(SetState state)
{
    // The number of places, roughly, at which an unmatched file is searched for cells.
    private const int Probes = 16;

    // Stands for the position of a file when several files have the same key.
    private const int Ambiguous = -1;

    // The recorded files that have no match yet, and the files on disk that have not been matched to a record yet.
    private readonly List<DifferingEntry> _wanted = state.SortedFindings;
    private readonly List<EntryReference> _unmatched = UnmatchedFilesOf(state);

    public void Run()
    {
        state.Operation.Begin(SetPhase.Searching, 0);
        _wanted.RemoveAll(finding => finding.Entry.Kind != EntryKind.File);
        new ExactCopySearch(state, _wanted, _unmatched).Run((finding, file) =>
        {
            finding.IsExactMatch = true;
            UseAsSource(finding, file);
        });
        DropMatched();
        _wanted.RemoveAll(finding => finding.Status != FileStatus.Missing);
        if (_wanted.Count > 0 && _unmatched.Count > 0)
        {
            MatchSizeAndTime();
            MatchCells();
        }
    }

    private static List<EntryReference> UnmatchedFilesOf(SetState state)
    {
        List<EntryReference> files = new(state.UntrackedFiles.Count + state.FilesOfOtherSets.Count);
        files.AddRange(EntryReference.ToEach(state.UntrackedFiles).Concat(EntryReference.ToEach(state.FilesOfOtherSets))
            .Where(file => file.Entry.Kind == EntryKind.File));
        return files;
    }

    // Pairs a missing file with an unmatched one if they are the only two that share a key. Stricter keys go first.
    private void MatchSizeAndTime()
    {
        Dictionary<ulong, int> records = new(_wanted.Count), files = new(_unmatched.Count);
        foreach (Likeness likeness in (Likeness[])[Likeness.NameAndTime, Likeness.Time, Likeness.WholeSeconds])
        {
            IndexBySize(_wanted.Select(finding => finding.Entry), likeness, records);
            IndexBySize(_unmatched.Select(file => file.Entry), likeness, files);
            foreach ((ulong key, int record) in records)
            {
                if (record != Ambiguous && files.TryGetValue(key, out int file) && file != Ambiguous)
                {
                    UseAsSource(_wanted[record], _unmatched[file]);
                }
            }

            DropMatched();
        }
    }

    // Fills a table that maps each key to the position of the one file that has it.
    private static void IndexBySize(IEnumerable<TreeEntry> files, Likeness likeness, Dictionary<ulong, int> table)
    {
        table.Clear();
        foreach ((int position, TreeEntry file) in files.Index())
        {
            ulong key = RenameKeys.Of(file, (ulong)file.Size, likeness);
            table[key] = table.ContainsKey(key) ? Ambiguous : position;
        }
    }

    // Samples each unmatched file for cells of missing files, and gives it to the missing file with the most hits.
    private void MatchCells()
    {
        PackedEntries missing = [.. _wanted.Select(finding => finding.Entry).Where(file => file.Size >= Cell.Size)];
        CellFinder finder = new(state, missing);
        long reach = (finder.Stride + 1L) * Cell.Size;
        foreach (EntryReference candidate in _unmatched.Where(file => file.Entry.Size >= Cell.Size)
            .TakeWhile(_ => !finder.IsEmpty))
        {
            TreeEntry untracked = candidate.Entry;
            List<DifferingEntry> owners = [];
            FileErrors.Try(() =>
            {
                using SafeFileHandle file = Disk.Open(state.Tree.PathOf(untracked.Path), FileAccess.Read);
                for (long at = 0, last = untracked.Size - Cell.Size; at <= last; at += Math.Max(reach, last / Probes))
                {
                    if (finder.Find(file, at, Math.Min(at + reach, last + 1)) is (long cell, _))
                    {
                        TreeEntry owner = state.Index.Entries.Overlapping(cell * Cell.Size, (cell + 1) * Cell.Size)[0];
                        owners.Add(state.Findings[owner.Number]);
                    }
                }
            });
            owners.RemoveAll(owner => owner.HasMatchingFile);
            if (owners.MaxBy(owner => owners.Count(other => other == owner)) is DifferingEntry best)
            {
                UseAsSource(best, candidate);
            }
        }
    }

    private void DropMatched()
    {
        // When every file has been matched, the search is over and the unmatched files no longer matter.
        if (!_wanted.TrueForAll(finding => finding.HasMatchingFile))
        {
            List<ulong> used = [.. _wanted.Where(finding => finding.HasMatchingFile)
                .Select(finding => RenameKeys.OfPath(finding.MatchingFile!.Path))];
            used.Sort();
            _unmatched.RemoveAll(file => used.BinarySearch(RenameKeys.OfPath(file.Entry.Path)) >= 0);
        }

        _wanted.RemoveAll(finding => finding.HasMatchingFile);
    }

    // Makes a file the source of an entry's bytes, and updates the damage map to match. Cells that the entry shares
    // with other files are marked bad, and are tested when their group is decoded.
    private void UseAsSource(DifferingEntry finding, EntryReference file)
    {
        TreeEntry entry = finding.Entry;
        finding.ReadFrom(file, state.Tree);
        (long first, long end) = entry.WholeCells;
        foreach (long cell in entry.Size == 0 ? [] : (long[])[entry.Cells.First, entry.Cells.End - 1])
        {
            state.DamageMap[cell] = DamageMap.Bad;
        }

        if (finding.IsExactMatch)
        {
            // The matching hash confirms every whole cell, so the file need not be read again to test the checksums.
            foreach ((long cell, _) in state.DamageMap.BadOrPatchedCells((first, end)))
            {
                state.DamageMap[cell] = DamageMap.Intact;
            }

            return;
        }

        ChunkedIO.InParallel(state.Operation, (end - first) * Cell.Size, (at, cells) =>
        {
            state.Reader.ReadFile(entry, (first * Cell.Size) + at - entry.Offset, cells);
            CellChecksums[] sums = state.Index.SumsOf(first + (at / Cell.Size), cells.Length / Cell.Size);
            for (int i = 0; i < sums.Length; i++)
            {
                bool passes = sums[i].Match(cells.Slice(i * Cell.Size, Cell.Size));
                state.DamageMap[first + (at / Cell.Size) + i] = passes ? DamageMap.Intact : DamageMap.Bad;
            }
        });
    }
}
