using FecStream.Analysis;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>Looks for missing files among the new ones: by content, then by size and time, then by any cell of theirs.</summary>
internal sealed class RenameSearch(SetState state)
{
    private const int Probes = 16;

    private readonly List<Finding> _missing =
        state.InOrder.FindAll(finding => finding is { Status: FileStatus.Missing, Entry.Kind: EntryKind.File });

    private readonly List<Entry> _unused = state.Strangers.FindAll(stranger => stranger.Kind == EntryKind.File);

    public void Run()
    {
        if (_missing.Count > 0 && _unused.Count > 0)
        {
            state.Work.Begin(SetPhase.Searching, 0);
            MatchContent();
            MatchSizeAndTime();
            MatchCells();
        }
    }

    private void MatchContent()
    {
        HashSet<long> sizes = [.. _missing.Select(finding => finding.Entry.Size)];
        Entry[] candidates = [.. _unused.Where(file => sizes.Contains(file.Size))];
        ContentHash[] hashes = new ContentHash[candidates.Length];
        state.Work.For(candidates.Length, i =>
        {
            hashes[i] = Chunks.HashOf(state.Work, candidates[i], state.Tree.PathOf(candidates[i].Path));
            state.Work.Advance(candidates[i].Size);
        });

        // Of several equal files, the one that was renamed has the same time, and most often the same name.
        Dictionary<ulong, int> found = [];
        for (int i = 0; i < candidates.Length; i++)
        {
            Array.ForEach(Keys(candidates[i], hashes[i]), key => found.TryAdd(key, i));
        }

        foreach (Finding finding in _missing)
        {
            // Any empty file has the content of any other, so for those the time must be the same.
            (Entry entry, ContentHash hash) = (finding.Entry, state.Index.HashOf(finding.Entry));
            foreach (ulong key in Keys(entry, hash).Take(entry.Size > 0 ? 3 : 2))
            {
                if (found.TryGetValue(key, out int i) && (candidates[i].Size, hashes[i]) == (entry.Size, hash))
                {
                    Adopt(finding, candidates[i], hash);
                    break;
                }
            }
        }

        DropMatched();

        static ulong[] Keys(Entry file, ContentHash hash)
        {
            (long seconds, int nanoseconds) = file.Facts.Modified;
            ulong withTime = SplitMix.Mix(SplitMix.Mix(hash.First + (ulong)seconds) + (ulong)nanoseconds);
            ulong withName = SplitMix.Mix(withTime + (ulong)string.GetHashCode(Path.GetFileName(file.Path.AsSpan())));
            return [withName, withTime, hash.First];
        }
    }

    private void MatchSizeAndTime()
    {
        foreach (Func<Entry, object> key in (Func<Entry, object>[])[
            file => (file.Size, file.Facts.Modified, Path.GetFileName(file.Path)), file => (file.Size, file.Facts.Modified)])
        {
            ILookup<object, Entry> alike = _unused.ToLookup(key);
            foreach (IGrouping<object, Finding> group in _missing.GroupBy(finding => key(finding.Entry)))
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
        CellFinder finder = new(state, _missing.ConvertAll(finding => finding.Entry));
        long reach = (finder.Stride + 1L) * Cell.Size;
        foreach (Entry stranger in _unused.Where(file => file.Size >= Cell.Size).TakeWhile(_ => !finder.IsEmpty))
        {
            List<Finding> owners = [];
            FileErrors.Try(() =>
            {
                using SafeFileHandle file = Disk.Open(state.Tree.PathOf(stranger.Path), FileAccess.Read);
                for (long at = 0, last = stranger.Size - Cell.Size; at <= last; at += Math.Max(reach, last / Probes))
                {
                    if (finder.Find(file, at, Math.Min(at + reach, last + 1)) is (long cell, _))
                    {
                        Entry owner = state.Index.Entries.Overlapping(cell * Cell.Size, (cell + 1) * Cell.Size)[0];
                        owners.Add(state.Findings[owner.Number]);
                    }
                }
            });
            owners.RemoveAll(owner => owner.Present is not null);
            if (owners.MaxBy(owner => owners.Count(other => other == owner)) is Finding best)
            {
                Adopt(best, stranger);
            }
        }
    }

    private void DropMatched()
    {
        HashSet<string> used = [.. _missing.Select(finding => finding.Present?.Path).OfType<string>()];
        _unused.RemoveAll(file => used.Contains(file.Path));
        _missing.RemoveAll(finding => finding.Present is not null);
    }

    // Cells that it shares with other files stay marked, and are tested when their group is solved.
    private void Adopt(Finding finding, Entry file, ContentHash? hash = null)
    {
        Entry entry = finding.Entry;
        (finding.Present, finding.Source) = (file, new FileSource(state.Tree.PathOf(file.Path)));
        finding.HashAsFound = hash ?? Chunks.HashOf(state.Work, entry, finding.Source.Path!);
        (long first, long end) = entry.WholeCells;
        foreach (long cell in entry.Size == 0 ? [] : (long[])[entry.Cells.First, entry.Cells.End - 1])
        {
            state.Ledger[cell] = CellLedger.Bad;
        }

        Chunks.InParallel(state.Work, (end - first) * Cell.Size, (at, cells) =>
        {
            state.Reader.ReadFile(entry, (first * Cell.Size) + at - entry.Offset, cells);
            CellSums[] sums = state.Index.SumsOf(first + (at / Cell.Size), cells.Length / Cell.Size);
            for (int i = 0; i < sums.Length; i++)
            {
                bool passes = sums[i].Match(cells.Slice(i * Cell.Size, Cell.Size));
                state.Ledger[first + (at / Cell.Size) + i] = passes ? CellLedger.Sound : CellLedger.Bad;
            }
        });
    }
}
