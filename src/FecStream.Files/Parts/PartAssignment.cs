namespace FecStream.Files;

/// <summary>
/// Assigns each file of a tree to the one part that covers it, and detects renames. Only metadata is compared (names,
/// sizes, times and file IDs); no file content is read.
/// </summary>
internal sealed class PartAssignment
{
    private readonly FileListing _listing;

    // The files that have the modification time recorded in a live part, but a different size. A held part that happens
    // to record the new size must not take such a file, because its record is of an older version.
    private readonly HashSet<string> _resized = [];

    // The stable IDs of the recorded files that are no longer at their recorded paths. Computed on first use.
    private HashSet<ulong>? _movedFileIds;

    public PartAssignment(IEnumerable<ParityPart> parts, FileListing listing, FolderNotes notes)
    {
        _listing = listing;
        Comparisons = [.. parts.Where(part => part.Info is not null).Select(part => new PartComparison(part))];
        Dictionary<string, PartFileRecord> assigned = new(listing.Count);
        foreach (PartComparison comparison in Comparisons)
        {
            PartNotes? partNotes = notes.Sets.GetValueOrDefault(comparison.Part.Number);
            WriteDetector changeTimes = WriteDetector.Of(listing.Tree, comparison.Part, partNotes);
            ILookup<string, KnownDamage> damaged =
                (partNotes?.Damage ?? []).ToLookup(damage => damage.RecordedPath ?? damage.Path);
            foreach (PartFileRecord record in comparison.Part.Records)
            {
                Assign(comparison, record, assigned, changeTimes, damaged[record.Path].FirstOrDefault());
            }
        }

        UnassignedFiles = [.. listing.Entries.Where(file => !assigned.ContainsKey(file.Path))];
        if (UnassignedFiles.Count > 0 && Comparisons.Exists(comparison => comparison.OutdatedRecords.Count > 0))
        {
            FindMoves(notes);
        }
    }

    /// <summary>One comparison for each readable part, in the parts' order of precedence.</summary>
    public List<PartComparison> Comparisons { get; }

    /// <summary>The new or edited files, which no part covers.</summary>
    public List<TreeEntry> UnassignedFiles { get; }

    /// <summary>
    /// The size, time and hash of each non-empty file of a live part that was edited, renamed or deleted.
    /// </summary>
    public IEnumerable<(long Size, FileTime Time, ContentHash Hash)> OutdatedContent => Comparisons
        .Where(comparison => !comparison.Part.IsHeld)
        .SelectMany(comparison => comparison.OutdatedRecords)
        .Where(record => record.Size > 0)
        .Select(record => record.Content);

    /// <summary>
    /// The files outside a part that have the same size and modification time as a file that has left the part.
    /// </summary>
    public List<TreeEntry> Lookalikes(PartComparison comparison)
    {
        HashSet<(long, FileTime)> keys =
            [.. comparison.OutdatedRecords.Select(record => (record.Size, record.Modified))];
        return keys.Count == 0 ? [] : [.. _listing.Entries
            .Where(file => file.Size > 0 && keys.Contains((file.Size, file.Stat.Modified)))
            .Except(comparison.Members)];
    }

    private void Assign(
        PartComparison comparison, PartFileRecord record, Dictionary<string, PartFileRecord> assigned,
        WriteDetector changeTimes,
        KnownDamage? damage)
    {
        TreeEntry? now = _listing[record.Path];
        bool isMember = now is not null && IsMember(now, record);
        bool isInaccessible = now is null && _listing.IsInaccessible(record.Path);
        bool isOlderVersion = comparison.Part.IsHeld && _resized.Contains(record.Path);
        if ((!isMember && !isInaccessible) || isOlderVersion)
        {
            if (!comparison.Part.IsHeld && now is not null && record.HasRecordedTime(now))
            {
                _resized.Add(record.Path);
            }

            comparison.OutdatedRecords.Add(record);
            TreeEntry? damaged = damage is null ? null : _listing[damage.Path];
            bool isStillDamaged =
                damaged?.Kind == record.Kind && damaged.Stat.Modified.TotalNanoseconds == damage!.Modified;
            if (isStillDamaged && assigned.TryAdd(damaged!.Path, record))
            {
                comparison.Moved.Add((record, damaged));
            }
        }
        else if (!assigned.TryAdd(record.Path, record))
        {
            comparison.Superseded.Add(record);
            comparison.HasOlderContent |= assigned[record.Path].Hash != record.Hash;
        }
        else if (now is null)
        {
            comparison.Inaccessible.Add(record);
        }
        else
        {
            comparison.Members.Add(now);
            comparison.MemberBytes += now.Size;
            bool isTouched = now.Stat.Mode != record.Mode
                || (now.Kind == EntryKind.File && changeTimes.HasChangeTimeChanged(record.Stat, now.Stat));
            if (isTouched)
            {
                comparison.Touched.Add(now);
            }
        }
    }

    private bool IsMember(TreeEntry now, PartFileRecord record) =>
        record.HasRecordedTime(now) && record.Size == now.Size && !WasReplacedByMove(now, record);

    // True if another recorded file was moved onto this record's path. If the two files have the same size and time,
    // the move would otherwise look like rot in the overwritten file.
    private bool WasReplacedByMove(TreeEntry now, PartFileRecord record)
    {
        if (now.Stat.StableFileId == 0 || record.IsSameFileAs(now))
        {
            return false;
        }

        _movedFileIds ??= [.. Comparisons.SelectMany(comparison => comparison.Part.Records)
            .Where(other => !other.IsSameFileAs(_listing[other.Path]))
            .Select(other => other.StableFileId)];
        return _movedFileIds.Contains(now.Stat.StableFileId);
    }

    // Pairs the outdated records with unassigned files, using the strongest evidence first. Files that match only in
    // size and time are paired by file name, and then in path order, which renaming a folder preserves.
    private void FindMoves(FolderNotes notes)
    {
        // A held record of an overwritten file describes an old version, so it must not be paired with any current
        // file.
        HashSet<(int Part, string Path)> replaced =
            [.. notes.Sets.SelectMany(set => set.Value.HeldFor.Select(file => (set.Key, file.RecordedPath)))];
        List<(PartComparison Comparison, PartFileRecord Record)> gone = [.. Comparisons
            .SelectMany(comparison => comparison.OutdatedRecords.Except(comparison.Moved.Select(move => move.Record))
                .Select(record => (Comparison: comparison, Record: record)))
            .Where(left => left.Record.Kind == EntryKind.File)
            .Where(left => !IsOldVersion(left.Comparison.Part, left.Record))
            .OrderBy(left => left.Comparison.Part.IsHeld).ThenBy(left => left.Record.Path, TreeEntry.PathOrder)];
        UnassignedFiles.Sort((a, b) => TreeEntry.Compare(a.Path, b.Path));
        Pair(comparison => comparison.Moved, (_, stat) => stat.StableFileId == 0 ? null : stat.StableFileId);
        Pair(comparison => comparison.PossiblyMoved, (path, stat) =>
            stat.Size == 0 ? null : (stat.Size, stat.Modified, Path.GetFileName(path)));
        Pair(comparison => comparison.PossiblyMoved, (_, stat) => stat.Size == 0 ? null : (stat.Size, stat.Modified));
        Pair(comparison => comparison.PossiblyMoved, (_, stat) =>
            stat.Size == 0 ? null : (stat.Size, stat.Modified.Seconds));

        // What is left at its recorded path with its recorded time is the same file with a different size.
        Pair(comparison => comparison.Moved, (path, _) => path);

        bool IsOldVersion(ParityPart part, PartFileRecord record) =>
            part.IsHeld && replaced.Contains((part.Number, record.Path));

        // Pairs records and files that have equal keys, and adds the pairs to the chosen list. A null key matches
        // nothing.
        void Pair(Func<PartComparison, List<(PartFileRecord, TreeEntry)>> moves, Func<string, FileStat, object?> key)
        {
            Dictionary<object, Queue<(PartComparison Comparison, PartFileRecord Record)>> waiting = [];
            foreach ((PartComparison comparison, PartFileRecord record) in gone)
            {
                if (key(record.Path, record.Stat) is object matchKey)
                {
                    waiting.TryAdd(matchKey, new(1));
                    waiting[matchKey].Enqueue((comparison, record));
                }
            }

            HashSet<PartFileRecord> paired = new(ReferenceEqualityComparer.Instance);
            UnassignedFiles.RemoveAll(file =>
            {
                if (key(file.Path, file.Stat) is not object matchKey
                    || waiting.GetValueOrDefault(matchKey) is not { Count: > 0 } queue
                    || !queue.Peek().Record.HasRecordedTime(file))
                {
                    return false;
                }

                (PartComparison comparison, PartFileRecord record) = queue.Dequeue();
                moves(comparison).Add((record, file));
                paired.Add(record);
                return true;
            });
            gone.RemoveAll(left => paired.Contains(left.Record));
        }
    }
}
