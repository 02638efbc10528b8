using FecStream.Analysis;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// Looks for the content of files under other names: any file's by its hash, and then a missing one's by size and time,
/// or by any of its cells.
/// </summary>
internal sealed class RenameSearch(SetState state)
{
    private const int Probes = 16;

    private readonly List<DifferingEntry> _wanted =
        state.InOrder.FindAll(finding => finding.Entry.Kind == EntryKind.File);
    private readonly List<Entry> _unused =
        [.. state.UntrackedFiles.Concat(state.Neighbours).Where(file => file.Kind == EntryKind.File)];

    public void Run()
    {
        state.Operation.Begin(SetPhase.Searching, 0);
        MatchContent();
        _wanted.RemoveAll(finding => finding.Status != FileStatus.Missing);
        if (_wanted.Count > 0 && _unused.Count > 0)
        {
            MatchSizeAndTime();
            MatchCells();
        }
    }

    // Of several equal files, the one that was renamed has the same time, and most often the same name.
    private static ulong[] Keys(Entry file, ContentHash hash)
    {
        (long seconds, int nanoseconds) = file.Stat.Modified;
        ulong withSeconds = SplitMix.Mix(hash.First + (ulong)seconds),
            withTime = SplitMix.Mix(withSeconds + (ulong)nanoseconds);
        ulong withName = SplitMix.Mix(withTime + (ulong)string.GetHashCode(Path.GetFileName(file.Path.AsSpan())));
        return [withName, withTime, withSeconds, hash.First];
    }

    // Any empty file has the content of any other, so for those the time must be the same.
    private static ulong[] KeysThatSuffice(DifferingEntry finding, ContentHash hash) => finding switch
    {
        { Entry.Size: > 0 } => Keys(finding.Entry, hash),
        { Status: FileStatus.Missing } => Keys(finding.Entry, hash)[..^1],
        _ => [],
    };

    private void MatchContent()
    {
        (Entry File, ContentHash Hash)[] candidates = Candidates();
        Dictionary<ulong, int> found = [];
        for (int i = 0; i < candidates.Length; i++)
        {
            Array.ForEach(Keys(candidates[i].File, candidates[i].Hash), key => found.TryAdd(key, i));
        }

        foreach (DifferingEntry finding in _wanted)
        {
            (Entry entry, ContentHash hash) = (finding.Entry, state.Index.HashOf(finding.Entry));
            foreach (ulong key in KeysThatSuffice(finding, hash))
            {
                // A file of the set that is not intact may be rewritten, and only a missing one is made before that.
                if (found.TryGetValue(key, out int i)
                    && (candidates[i].File.Size, candidates[i].Hash) == (entry.Size, hash)
                    && (finding.Status == FileStatus.Missing || !IsToBeRewritten(candidates[i].File)))
                {
                    finding.IsExactMatch = true;
                    Adopt(finding, candidates[i].File);
                    break;
                }
            }
        }

        DropMatched();
    }

    private bool IsToBeRewritten(Entry file) =>
        state.Findings.TryGetValue(file.Number, out DifferingEntry? finding) && ReferenceEquals(finding.Present, file);

    // New files; files that have taken the name of another; and intact ones, which may be twins.
    private (Entry File, ContentHash Hash)[] Candidates()
    {
        HashSet<long> sizes = [.. _wanted.Select(finding => finding.Entry.Size)];
        HashSet<long> missingSizes = [.. _wanted
            .Where(finding => finding.Status == FileStatus.Missing)
            .Select(finding => finding.Entry.Size)];
        (Entry File, ContentHash Hash)[] candidates = [.. _unused.Where(file => sizes.Contains(file.Size))
            .Concat(_wanted.Select(finding => finding.Present).OfType<Entry>()
                .Where(file => missingSizes.Contains(file.Size)))
            .Select(file => (file, default(ContentHash)))];
        state.Operation.For(candidates.Length, i =>
        {
            candidates[i].Hash =
                Chunks.HashOf(state.Operation, candidates[i].File, state.Tree.PathOf(candidates[i].File.Path));
            state.Operation.Advance(candidates[i].File.Size);
        });
        HashSet<ulong> wanted = [.. _wanted.Select(finding => state.Index.HashOf(finding.Entry).First)];
        return [.. candidates, .. state.Index.Entries.All
            .Where(file => file.Size > 0 && sizes.Contains(file.Size) && !state.Findings.ContainsKey(file.Number))
            .Select(file => (File: file, Hash: state.Index.HashOf(file)))
            .Where(twin => wanted.Remove(twin.Hash.First))];
    }

    private void MatchSizeAndTime()
    {
        foreach (Func<Entry, object> key in (Func<Entry, object>[])[
            file => (file.Size, file.Stat.Modified, Path.GetFileName(file.Path)), file =>
                (file.Size, file.Stat.Modified),
            file => (file.Size, file.Stat.Modified.Seconds)])
        {
            ILookup<object, Entry> alike = _unused.ToLookup(key);
            foreach (IGrouping<object, DifferingEntry> group in _wanted.GroupBy(finding => key(finding.Entry)))
            {
                if (group.Count() == 1 && alike[group.Key].Count() == 1)
                {
                    Adopt(group.Single(), alike[group.Key].Single());
                }
            }

            DropMatched();
        }
    }

    private void MatchCells()
    {
        CellFinder finder = new(state, _wanted.ConvertAll(finding => finding.Entry));
        long reach = (finder.Stride + 1L) * Cell.Size;
        foreach (Entry untracked in _unused.Where(file => file.Size >= Cell.Size).TakeWhile(_ => !finder.IsEmpty))
        {
            List<DifferingEntry> owners = [];
            FileErrors.Try(() =>
            {
                using SafeFileHandle file = Disk.Open(state.Tree.PathOf(untracked.Path), FileAccess.Read);
                for (long at = 0, last = untracked.Size - Cell.Size; at <= last; at += Math.Max(reach, last / Probes))
                {
                    if (finder.Find(file, at, Math.Min(at + reach, last + 1)) is (long cell, _))
                    {
                        Entry owner = state.Index.Entries.Overlapping(cell * Cell.Size, (cell + 1) * Cell.Size)[0];
                        owners.Add(state.Findings[owner.Number]);
                    }
                }
            });
            owners.RemoveAll(owner => owner.MatchingFile is not null);
            if (owners.MaxBy(owner => owners.Count(other => other == owner)) is DifferingEntry best)
            {
                Adopt(best, untracked);
            }
        }
    }

    private void DropMatched()
    {
        HashSet<string> used = [.. _wanted.Select(finding => finding.MatchingFile?.Path).OfType<string>()];
        _unused.RemoveAll(file => used.Contains(file.Path));
        _wanted.RemoveAll(finding => finding.MatchingFile is not null);
    }

    // Cells that it shares with other files stay marked, and are tested when their group is solved.
    private void Adopt(DifferingEntry finding, Entry file)
    {
        Entry entry = finding.Entry;
        (finding.MatchingFile, finding.Source) = (file, new FileSource(state.Tree.PathOf(file.Path)));
        (long first, long end) = entry.WholeCells;
        foreach (long cell in entry.Size == 0 ? [] : (long[])[entry.Cells.First, entry.Cells.End - 1])
        {
            state.DamageMap[cell] = DamageMap.Bad;
        }

        if (finding.IsExactMatch)
        {
            // Its hash has just vouched for every cell, so it need not be read again for their checksums.
            foreach ((long cell, _) in state.DamageMap.Marked((first, end)))
            {
                state.DamageMap[cell] = DamageMap.Sound;
            }

            return;
        }

        Chunks.InParallel(state.Operation, (end - first) * Cell.Size, (at, cells) =>
        {
            state.Reader.ReadFile(entry, (first * Cell.Size) + at - entry.Offset, cells);
            CellSums[] sums = state.Index.SumsOf(first + (at / Cell.Size), cells.Length / Cell.Size);
            for (int i = 0; i < sums.Length; i++)
            {
                bool passes = sums[i].Match(cells.Slice(i * Cell.Size, Cell.Size));
                state.DamageMap[first + (at / Cell.Size) + i] = passes ? DamageMap.Sound : DamageMap.Bad;
            }
        });
    }
}
