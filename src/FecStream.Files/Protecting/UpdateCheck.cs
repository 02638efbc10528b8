namespace FecStream.Files;

/// <summary>A file that is, or may be, a recorded one, and differs from that record with no sign of an edit.</summary>
/// <param name="Recorded">The record.</param>
/// <param name="Now">The file.</param>
/// <param name="Cause">Why it differs; null if it could not be read.</param>
internal sealed record DamagedFile(Entry Recorded, Entry Now, DifferenceCause? Cause);

/// <summary>Compares a new index with the one that it is to replace, to tell the user's changes from damage.</summary>
/// <remarks>It goes by the hashes of the very bytes that the new parity was made from.</remarks>
internal sealed class UpdateCheck(Tree tree, SetIndex old, SetIndex current, EvidenceCollector evidence)
{
    private readonly List<(Entry? Before, Entry? Now)> _differences = [];

    /// <summary>The paths of the files that could not be read in full, so that their hashes mean nothing.</summary>
    public required HashSet<string> Unreadable { get; init; }

    /// <inheritdoc cref="VerifyRepairRun.HalfRepairedFiles"/>
    public required Dictionary<string, ContentHash> HalfRepaired { get; init; }

    public List<DamagedFile> Damaged { get; } = [];

    /// <summary>The paths that recorded files have moved to, by their recorded paths.</summary>
    public Dictionary<string, string> Renamed { get; } = [];

    /// <summary>The recorded files that have left their names, and were not found under another.</summary>
    public List<Entry> Deleted { get; } = [];

    /// <summary>The files whose content is new.</summary>
    public List<Entry> Unmatched { get; } = [];

    public SetChanges Changes => new(
        _differences.Count(pair => pair.Before is null), _differences.Count(pair => pair is (not null, not null)),
        _differences.Count(pair => pair.Now is null));

    public IEnumerable<string> Emptied =>
        _differences.Where(pair => pair is ({ Size: > 0 }, { Size: 0 })).Select(pair => pair.Now!.Path);

    /// <summary>Whether a path, or anything inside it, is in a set.</summary>
    public static bool AnyIsIn(SetIndex index, IEnumerable<string> paths)
    {
        HashSet<string> wanted = [.. paths];
        return wanted.Count > 0 && index.Entries.All.Any(entry => wanted.Contains(entry.Path));
    }

    public UpdateCheck Run()
    {
        FindDifferences();
        List<(Entry? Before, Entry Now)> changed = FindMoves();
        ILookup<ContentHash, Entry> vanished = Vanished().Where(_ => HalfRepaired.Count > 0).ToLookup(old.HashOf);
        foreach ((Entry? before, Entry now) in changed)
        {
            if (HalfRepaired.TryGetValue(now.Path, out ContentHash hash) && vanished[hash].Any())
            {
                Add(vanished[hash].MinBy(record => record.Path != now.Path)!, now, DifferenceCause.Rot);
            }
            else if (!IsDamagedInPlace(before, now))
            {
                Unmatched.Add(now);
            }
        }

        HashSet<int> found = [.. Damaged.Select(file => file.Recorded.Number)];
        RenameCandidates candidates = new(Vanished().Where(record => !found.Contains(record.Number)));
        candidates.Pair(Unmatched, (record, file) => MayBeRenamed(record, file) && TryAdd(record, file));
        HashSet<int> freeNames = [.. _differences.Where(pair => pair.Now is null).Select(pair => pair.Before!.Number)];
        Deleted.AddRange(candidates.Remaining.Where(record => freeNames.Contains(record.Number)));
        Damaged.Sort((a, b) => a.Now.Number - b.Now.Number);
        return this;
    }

    private static bool IsFile(Entry entry) => entry.Kind == EntryKind.File;

    private IEnumerable<Entry> Vanished() =>
        _differences.Select(pair => pair.Before).OfType<Entry>().Where(record => !Renamed.ContainsKey(record.Path));

    private void FindDifferences()
    {
        foreach ((Entry? before, Entry? now) in EntryPairing.ByPath(
            old.Entries.All.Where(IsFile), current.Entries.All.Where(IsFile)))
        {
            bool isIntact = before is not null && now is not null && !Unreadable.Contains(now.Path)
                && (before.Size, old.HashOf(before)) == (now.Size, current.HashOf(now));
            if (isIntact)
            {
                evidence.Intact.Add(before!, now!.Stat.Modified);
            }
            else
            {
                _differences.Add((before, now));
            }
        }
    }

    // Returns the files that are not just another recorded file, moved. An empty file never counts as moved, since
    // damage may have emptied it.
    private List<(Entry? Before, Entry Now)> FindMoves()
    {
        Dictionary<(long, ContentHash), Queue<Entry>> departed = Vanished().Where(record => record.Size > 0)
            .GroupBy(record => (record.Size, old.HashOf(record)))
            .ToDictionary(group => group.Key, group => new Queue<Entry>(group));
        List<(Entry?, Entry)> changed = [];
        foreach ((Entry? before, Entry now) in _differences.Where(pair => pair.Now is not null)
            .Select(pair => (pair.Before, pair.Now!)))
        {
            Queue<Entry>? sources =
                Unreadable.Contains(now.Path) ? null : departed.GetValueOrDefault((now.Size, current.HashOf(now)));

            // A file that keeps its own time and has another's content may have been zeroed like that other.
            if (sources?.Peek() is not Entry source || (HasTimeOf(now, before) && !HasTimeOf(now, source)))
            {
                changed.Add((before, now));
            }
            else if (Renamed.TryAdd((sources.Count > 1 ? sources.Dequeue() : source).Path, now.Path))
            {
                evidence.Intact.Add(source, now.Stat.Modified);
            }
        }

        return changed;

        static bool HasTimeOf(Entry now, Entry? record) =>
            record is not null && now.Stat.Modified.StandsFor(record.Stat.Modified);
    }

    // If every file was replaced, as when backups are rotated, an equal size alone is no sign of a rename.
    private bool MayBeRenamed(Entry record, Entry file) => record.Path != file.Path
        && (!evidence.Intact.IsEmpty || Entry.NameOf(record.Path) == Entry.NameOf(file.Path)
            || IntactTimes.ZoneShift(record.Stat.Modified, file.Stat.Modified) is not null);

    // An exact copy under another name does not excuse damage to the file itself.
    private bool IsDamagedInPlace(Entry? before, Entry now)
    {
        bool isDamaged = before is not null && TryAdd(before, now);
        if (isDamaged)
        {
            Renamed.Remove(before!.Path);
        }

        return isDamaged;
    }

    // A file that cannot be read is never dropped from its set unasked, even if it was edited.
    private bool TryAdd(Entry recorded, Entry now)
    {
        DifferenceCause cause = RepairPolicy.CauseOf(evidence.Collect(recorded, now.Stat, tree.PathOf(now.Path)));
        bool isUnreadable = Unreadable.Contains(now.Path);
        if (cause == DifferenceCause.Edit && !(isUnreadable && recorded.Path == now.Path))
        {
            return false;
        }

        Add(recorded, now, isUnreadable ? null : cause);
        return true;
    }

    private void Add(Entry recorded, Entry now, DifferenceCause? cause)
    {
        Damaged.Add(new DamagedFile(recorded, now, cause));
        if (recorded.Path != now.Path)
        {
            Renamed[recorded.Path] = now.Path;
        }
    }
}
