using FecStream.Analysis;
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

    // The recorded files that have no match yet, and the files on disk that have not been matched to a record yet.
    private readonly List<DifferingEntry> _wanted =
        state.SortedFindings.FindAll(finding => finding.Entry.Kind == EntryKind.File);
    private readonly List<TreeEntry> _unmatched =
        [.. state.UntrackedFiles.Concat(state.FilesOfOtherSets).Where(file => file.Kind == EntryKind.File)];

    public void Run()
    {
        state.Operation.Begin(SetPhase.Searching, 0);
        MatchContent();
        _wanted.RemoveAll(finding => finding.Status != FileStatus.Missing);
        if (_wanted.Count > 0 && _unmatched.Count > 0)
        {
            MatchSizeAndTime();
            MatchCells();
        }
    }

    // Returns a file's lookup keys, from the most specific to the least: hash, time and name; hash and time; hash and
    // whole seconds; hash alone. Among files with equal content, the renamed one has the same time, and usually the
    // same name.
    private static ulong[] Keys(TreeEntry file, ContentHash hash)
    {
        (long seconds, int nanoseconds) = file.Stat.Modified;
        ulong withSeconds = SplitMix.Mix(hash.First + (ulong)seconds),
            withTime = SplitMix.Mix(withSeconds + (ulong)nanoseconds);
        ulong withName = SplitMix.Mix(withTime + (ulong)string.GetHashCode(Path.GetFileName(file.Path.AsSpan())));
        return [withName, withTime, withSeconds, hash.First];
    }

    // All empty files have the same content, so an empty file is matched only if it is missing and the time matches
    // too.
    private static ulong[] AcceptableKeys(DifferingEntry finding, ContentHash hash) => finding switch
    {
        { Entry.Size: > 0 } => Keys(finding.Entry, hash),
        { Status: FileStatus.Missing } => Keys(finding.Entry, hash)[..^1],
        _ => [],
    };

    private void MatchContent()
    {
        (TreeEntry File, ContentHash Hash)[] candidates = Candidates();
        Dictionary<ulong, int> found = [];
        for (int i = 0; i < candidates.Length; i++)
        {
            Array.ForEach(Keys(candidates[i].File, candidates[i].Hash), key => found.TryAdd(key, i));
        }

        foreach (DifferingEntry finding in _wanted)
        {
            (TreeEntry entry, ContentHash hash) = (finding.Entry, state.Index.HashOf(finding.Entry));
            foreach (ulong key in AcceptableKeys(finding, hash))
            {
                if (found.TryGetValue(key, out int i) && CanSupply(candidates[i], finding, hash))
                {
                    finding.IsExactMatch = true;
                    UseAsSource(finding, candidates[i].File);
                    break;
                }
            }
        }

        DropMatched();
    }

    // A changed file of the set may itself be rewritten by the repair. It can supply only a missing file, because
    // missing files are created before any file is rewritten.
    private bool CanSupply((TreeEntry File, ContentHash Hash) candidate, DifferingEntry finding, ContentHash hash)
    {
        bool hasSameContent = candidate.File.Size == finding.Entry.Size && candidate.Hash == hash;
        return hasSameContent && (finding.Status == FileStatus.Missing || !IsToBeRewritten(candidate.File));
    }

    private bool IsToBeRewritten(TreeEntry file) =>
        state.Findings.TryGetValue(file.Number, out DifferingEntry? finding) && ReferenceEquals(finding.Present, file);

    // Lists the files that may hold wanted content, with their hashes. There are three kinds: files that are not in the
    // set; changed files, because a missing file may have been renamed over one; and intact duplicates.
    private (TreeEntry File, ContentHash Hash)[] Candidates()
    {
        HashSet<long> sizes = [.. _wanted.Select(finding => finding.Entry.Size)];
        HashSet<long> missingSizes = [.. _wanted
            .Where(finding => finding.Status == FileStatus.Missing)
            .Select(finding => finding.Entry.Size)];
        IEnumerable<TreeEntry> untracked = _unmatched.Where(file => sizes.Contains(file.Size));
        IEnumerable<TreeEntry> changed = _wanted.Select(finding => finding.Present).OfType<TreeEntry>()
            .Where(file => missingSizes.Contains(file.Size));
        (TreeEntry File, ContentHash Hash)[] candidates =
            [.. untracked.Concat(changed).Select(file => (file, default(ContentHash)))];
        state.Operation.For(candidates.Length, i =>
        {
            candidates[i].Hash =
                ChunkedIO.HashOf(state.Operation, candidates[i].File, state.Tree.PathOf(candidates[i].File.Path));
            state.Operation.Advance(candidates[i].File.Size);
        });

        // The index already has the hashes of intact files. One duplicate for each wanted hash is enough.
        HashSet<ulong> wanted = [.. _wanted.Select(finding => state.Index.HashOf(finding.Entry).First)];
        IEnumerable<(TreeEntry File, ContentHash Hash)> duplicates = state.Index.Entries.All
            .Where(file => file.Size > 0 && sizes.Contains(file.Size) && !state.Findings.ContainsKey(file.Number))
            .Select(file => (File: file, Hash: state.Index.HashOf(file)))
            .Where(duplicate => wanted.Remove(duplicate.Hash.First));
        return [.. candidates, .. duplicates];
    }

    // Pairs a missing file with an unmatched one if they are the only two that share a key. Stricter keys go first.
    private void MatchSizeAndTime()
    {
        Func<TreeEntry, object>[] keys =
        [
            file => (file.Size, file.Stat.Modified, Path.GetFileName(file.Path)),
            file => (file.Size, file.Stat.Modified),
            file => (file.Size, file.Stat.Modified.Seconds),
        ];
        foreach (Func<TreeEntry, object> key in keys)
        {
            ILookup<object, TreeEntry> alike = _unmatched.ToLookup(key);
            foreach (IGrouping<object, DifferingEntry> group in _wanted.GroupBy(finding => key(finding.Entry)))
            {
                if (group.Count() == 1 && alike[group.Key].Count() == 1)
                {
                    UseAsSource(group.Single(), alike[group.Key].Single());
                }
            }

            DropMatched();
        }
    }

    // Samples each unmatched file for cells of missing files, and gives it to the missing file with the most hits.
    private void MatchCells()
    {
        CellFinder finder = new(state, _wanted.ConvertAll(finding => finding.Entry));
        long reach = (finder.Stride + 1L) * Cell.Size;
        foreach (TreeEntry untracked in _unmatched.Where(file => file.Size >= Cell.Size)
            .TakeWhile(_ => !finder.IsEmpty))
        {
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
            owners.RemoveAll(owner => owner.MatchingFile is not null);
            if (owners.MaxBy(owner => owners.Count(other => other == owner)) is DifferingEntry best)
            {
                UseAsSource(best, untracked);
            }
        }
    }

    private void DropMatched()
    {
        HashSet<string> used = [.. _wanted.Select(finding => finding.MatchingFile?.Path).OfType<string>()];
        _unmatched.RemoveAll(file => used.Contains(file.Path));
        _wanted.RemoveAll(finding => finding.MatchingFile is not null);
    }

    // Makes a file the source of an entry's bytes, and updates the damage map to match. Cells that the entry shares
    // with other files are marked bad, and are tested when their group is decoded.
    private void UseAsSource(DifferingEntry finding, TreeEntry file)
    {
        TreeEntry entry = finding.Entry;
        (finding.MatchingFile, finding.Source) = (file, new EntryDataLocation(state.Tree.PathOf(file.Path)));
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
