namespace FecStream.Files;

/// <summary>
/// A file that differs from its record in the old set and that an update must not simply accept, because it may be
/// damaged rather than edited. It may also have been renamed.
/// </summary>
/// <param name="Recorded">The file's entry in the old set.</param>
/// <param name="Now">The file as it is on disk now.</param>
/// <param name="Cause">Why the content differs; null if the file could not be read.</param>
internal sealed record DamagedFile(TreeEntry Recorded, TreeEntry Now, DifferenceCause? Cause);

/// <summary>
/// Compares a newly computed index with the old one that it will replace, to separate the user's edits, renames and
/// deletions from damage.
/// </summary>
/// <remarks>
/// The comparison uses the hashes of exactly the bytes from which the new parity was computed. So damage cannot slip in
/// between the comparison and the computation.
/// </remarks>
internal sealed class UpdateCheck(ProtectedTree tree, SetIndex old, SetIndex current, EvidenceCollector evidence)
{
    // The old and new entries for each path whose file was added (no Before), deleted (no Now) or changed.
    private readonly List<(TreeEntry? Before, TreeEntry? Now)> _differences = [];

    /// <summary>
    /// The paths of the files that could not be read in full. Their hashes in the new index are meaningless.
    /// </summary>
    public required HashSet<string> Unreadable { get; init; }

    /// <inheritdoc cref="VerifyRepairRun.HalfRepairedFiles"/>
    public required Dictionary<string, ContentHash> HalfRepaired { get; init; }

    /// <summary>The files that may be damaged, in the order of the new index.</summary>
    public List<DamagedFile> Damaged { get; } = [];

    /// <summary>Maps the recorded path of each renamed file to its current path.</summary>
    public Dictionary<string, string> Renamed { get; } = [];

    /// <summary>The recorded files whose paths no longer exist, and that were not found under another name.</summary>
    public List<TreeEntry> Deleted { get; } = [];

    /// <summary>The added or edited files, whose content matches no record.</summary>
    public List<TreeEntry> Unmatched { get; } = [];

    public SetChanges Changes => new(
        _differences.Count(pair => pair.Before is null), _differences.Count(pair => pair is (not null, not null)),
        _differences.Count(pair => pair.Now is null));

    /// <summary>The paths of the files that had content and are now empty.</summary>
    public IEnumerable<string> Emptied =>
        _differences.Where(pair => pair is ({ Size: > 0 }, { Size: 0 })).Select(pair => pair.Now!.Path);

    /// <summary>
    /// Whether a set lists any of the paths. A set lists every parent folder, so this also covers anything inside them.
    /// </summary>
    public static bool ListsAnyOf(SetIndex index, IEnumerable<string> paths)
    {
        HashSet<string> wanted = [.. paths];
        return wanted.Count > 0 && index.Entries.All.Any(entry => wanted.Contains(entry.Path));
    }

    public UpdateCheck Run()
    {
        FindDifferences();
        List<(TreeEntry? Before, TreeEntry Now)> changed = FindIntactRenames();
        FindDamagedFiles(changed);
        FindDamagedRenamesAndDeletions();
        Damaged.Sort((a, b) => a.Now.Number - b.Now.Number);
        return this;
    }

    private static bool IsFile(TreeEntry entry) => entry.Kind == EntryKind.File;

    // Sorts the changed files into Damaged and Unmatched.
    private void FindDamagedFiles(List<(TreeEntry? Before, TreeEntry Now)> changed)
    {
        ILookup<ContentHash, TreeEntry> vanished = Vanished().Where(_ => HalfRepaired.Count > 0).ToLookup(old.HashOf);
        foreach ((TreeEntry? before, TreeEntry now) in changed)
        {
            // A file that an interrupted repair left half written is damaged, whatever its timestamps are.
            if (HalfRepaired.TryGetValue(now.Path, out ContentHash hash) && vanished[hash].Any())
            {
                TreeEntry record = vanished[hash].FirstOrDefault(one => one.Path == now.Path) ?? vanished[hash].First();
                AddDamaged(record, now, DifferenceCause.Rot);
            }
            else if (!IsDamagedInPlace(before, now))
            {
                Unmatched.Add(now);
            }
        }
    }

    // A file that was both renamed and damaged looks like one deletion and one addition, so those are paired by their
    // metadata. A record that is left over counts as deleted if no file has its path.
    private void FindDamagedRenamesAndDeletions()
    {
        HashSet<int> found = [.. Damaged.Select(file => file.Recorded.Number)];
        RenameCandidates candidates = new(Vanished().Where(record => !found.Contains(record.Number)));
        candidates.Pair(Unmatched, (record, file) => MayBeRenamed(record, file) && TryAddDamaged(record, file));
        HashSet<int> withoutFile =
            [.. _differences.Where(pair => pair.Now is null).Select(pair => pair.Before!.Number)];
        Deleted.AddRange(candidates.Remaining.Where(record => withoutFile.Contains(record.Number)));
    }

    // The records whose content is no longer at the recorded path, and that have not been matched to another path.
    private IEnumerable<TreeEntry> Vanished() =>
        _differences.Select(pair => pair.Before).OfType<TreeEntry>().Where(record => !Renamed.ContainsKey(record.Path));

    private void FindDifferences()
    {
        foreach ((TreeEntry? before, TreeEntry? now) in EntryPairing.ByPath(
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

    // Notes the files that were renamed with their content intact, and returns the other added or changed files. An
    // empty file never counts as renamed, because damage may have emptied it.
    private List<(TreeEntry? Before, TreeEntry Now)> FindIntactRenames()
    {
        Dictionary<(long, ContentHash), Queue<TreeEntry>> vanishedByContent = Vanished()
            .Where(record => record.Size > 0)
            .GroupBy(record => (record.Size, old.HashOf(record)))
            .ToDictionary(group => group.Key, group => new Queue<TreeEntry>(group));
        List<(TreeEntry?, TreeEntry)> changed = [];
        foreach ((TreeEntry? before, TreeEntry now) in _differences.Where(pair => pair.Now is not null)
            .Select(pair => (pair.Before, pair.Now!)))
        {
            Queue<TreeEntry>? sources =
                Unreadable.Contains(now.Path)
                    ? null
                    : vanishedByContent.GetValueOrDefault((now.Size, current.HashOf(now)));

            TreeEntry? source = sources?.Peek();

            // A file that has another record's content but still has its own time was not replaced by a rename. Damage
            // may have made the contents equal, for example by zeroing this file when the other was all zeroes.
            if (source is null || (HasTimeOf(now, before) && !HasTimeOf(now, source)))
            {
                changed.Add((before, now));
            }
            else if (Renamed.TryAdd((sources!.Count > 1 ? sources.Dequeue() : source).Path, now.Path))
            {
                evidence.Intact.Add(source, now.Stat.Modified);
            }
        }

        return changed;

        static bool HasTimeOf(TreeEntry now, TreeEntry? record) =>
            record is not null && now.Stat.Modified.MatchesRecorded(record.Stat.Modified);
    }

    // If no file is intact, as when backups are rotated, an equal size alone does not indicate a rename. The name or
    // the time must match too.
    private bool MayBeRenamed(TreeEntry record, TreeEntry file)
    {
        if (record.Path == file.Path)
        {
            return false;
        }

        bool isAnyFileIntact = !evidence.Intact.IsEmpty;
        return isAnyFileIntact
            || TreeEntry.NameOf(record.Path) == TreeEntry.NameOf(file.Path)
            || IntactFileTimes.ZoneShift(record.Stat.Modified, file.Stat.Modified) is not null;
    }

    // A file that is damaged at its recorded path is reported even if an intact copy exists under another name. The
    // copy then no longer counts as a rename.
    private bool IsDamagedInPlace(TreeEntry? before, TreeEntry now)
    {
        bool isDamaged = before is not null && TryAddDamaged(before, now);
        if (isDamaged)
        {
            Renamed.Remove(before!.Path);
        }

        return isDamaged;
    }

    // Adds a file to Damaged unless it was edited. An unreadable file at its recorded path is added even then, so that
    // it is never dropped from the set without the user's consent.
    private bool TryAddDamaged(TreeEntry recorded, TreeEntry now)
    {
        DifferenceCause cause = RepairPolicy.CauseOf(evidence.Collect(recorded, now.Stat, tree.PathOf(now.Path)));
        bool isUnreadable = Unreadable.Contains(now.Path);
        bool isUnreadableAtRecordedPath = isUnreadable && recorded.Path == now.Path;
        if (cause == DifferenceCause.Edit && !isUnreadableAtRecordedPath)
        {
            return false;
        }

        AddDamaged(recorded, now, isUnreadable ? null : cause);
        return true;
    }

    private void AddDamaged(TreeEntry recorded, TreeEntry now, DifferenceCause? cause)
    {
        Damaged.Add(new DamagedFile(recorded, now, cause));
        if (recorded.Path != now.Path)
        {
            Renamed[recorded.Path] = now.Path;
        }
    }
}
