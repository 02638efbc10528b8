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
    private HashSet<ulong>? _displaced;

    public PartAssignment(IEnumerable<Part> parts, FileListing listing, FolderNotes notes)
    {
        _listing = listing;
        Claims = [.. parts.Where(part => part.Info is not null).Select(part => new PartComparison(part))];
        Dictionary<string, PartRecord> taken = new(listing.Count);
        foreach (PartComparison claim in Claims)
        {
            PartNotes? partNotes = notes.Sets.GetValueOrDefault(claim.Part.Number);
            ChangeTimes changeTimes = ChangeTimes.Of(listing.Tree, claim.Part, partNotes);
            ILookup<string, KnownDamage> damaged =
                (partNotes?.Damage ?? []).ToLookup(damage => damage.RecordedPath ?? damage.Path);
            foreach (PartRecord record in claim.Part.Records)
            {
                Assign(claim, record, taken, changeTimes, damaged[record.Path].FirstOrDefault());
            }
        }

        Arrivals = [.. listing.Entries.Where(file => !taken.ContainsKey(file.Path))];
        if (Arrivals.Count > 0 && Claims.Exists(claim => claim.Departed.Count > 0))
        {
            FindMoves(notes);
        }
    }

    /// <summary>One comparison for each readable part, in the parts' order of precedence.</summary>
    public List<PartComparison> Claims { get; }

    /// <summary>The new or edited files, which no part covers.</summary>
    public List<Entry> Arrivals { get; }

    /// <summary>
    /// The size, time and hash of each non-empty file of a live part that was edited, renamed or deleted.
    /// </summary>
    public IEnumerable<(long Size, FileTime Time, ContentHash Hash)> DepartedContent => Claims
        .Where(claim => !claim.Part.IsHeld)
        .SelectMany(claim => claim.Departed)
        .Where(record => record.Size > 0)
        .Select(record => record.Content);

    /// <summary>
    /// The files outside a part that have the same size and modification time as a file that has left the part.
    /// </summary>
    public List<Entry> Lookalikes(PartComparison claim)
    {
        HashSet<(long, FileTime)> keys = [.. claim.Departed.Select(record => (record.Size, record.Modified))];
        return keys.Count == 0 ? [] : [.. _listing.Entries
            .Where(file => file.Size > 0 && keys.Contains((file.Size, file.Stat.Modified)))
            .Except(claim.Members)];
    }

    private void Assign(
        PartComparison claim, PartRecord record, Dictionary<string, PartRecord> taken, ChangeTimes changeTimes,
        KnownDamage? damage)
    {
        Entry? now = _listing[record.Path];
        bool isMember = now is not null && record.HasTimeOf(now) && record.Size == now.Size && !HasUsurped(now, record);
        bool isOutOfReach = now is null && _listing.IsOutOfReach(record.Path);
        bool isOlderVersion = claim.Part.IsHeld && _resized.Contains(record.Path);
        if ((!isMember && !isOutOfReach) || isOlderVersion)
        {
            if (!claim.Part.IsHeld && now is not null && record.HasTimeOf(now))
            {
                _resized.Add(record.Path);
            }

            claim.Departed.Add(record);
            Entry? damaged = damage is null ? null : _listing[damage.Path];
            bool isStillDamaged =
                damaged?.Kind == record.Kind && damaged.Stat.Modified.TotalNanoseconds == damage!.Modified;
            if (isStillDamaged && taken.TryAdd(damaged!.Path, record))
            {
                claim.Moved.Add((record, damaged));
            }
        }
        else if (!taken.TryAdd(record.Path, record))
        {
            claim.Ceded.Add(record);
            claim.HasOlderContent |= taken[record.Path].Hash != record.Hash;
        }
        else if (now is null)
        {
            claim.OutOfReach.Add(record);
        }
        else
        {
            claim.Members.Add(now);
            claim.MemberBytes += now.Size;
            bool isTouched = now.Stat.Mode != record.Mode
                || (now.Kind == EntryKind.File && changeTimes.HasMoved(record.Stat, now.Stat));
            if (isTouched)
            {
                claim.Touched.Add(now);
            }
        }
    }

    // True if another recorded file was moved onto this record's path. If the two files have the same size and time,
    // the move would otherwise look like rot in the overwritten file.
    private bool HasUsurped(Entry now, PartRecord record)
    {
        if (now.Stat.StableFileId == 0 || record.IsSameFileAs(now))
        {
            return false;
        }

        _displaced ??= [.. Claims.SelectMany(claim => claim.Part.Records)
            .Where(other => !other.IsSameFileAs(_listing[other.Path]))
            .Select(other => other.StableFileId)];
        return _displaced.Contains(now.Stat.StableFileId);
    }

    // Pairs the outdated records with unassigned files, using the strongest evidence first. Files that match only in
    // size and time are paired by file name, and then in path order, which renaming a folder preserves.
    private void FindMoves(FolderNotes notes)
    {
        // A held record of an overwritten file describes an old version, so it must not be paired with any current
        // file.
        HashSet<(int Part, string Path)> replaced =
            [.. notes.Sets.SelectMany(set => set.Value.HeldFor.Select(file => (set.Key, file.RecordedPath)))];
        List<(PartComparison Claim, PartRecord Record)> gone = [.. Claims
            .SelectMany(claim => claim.Departed.Except(claim.Moved.Select(move => move.Record))
                .Select(record => (Claim: claim, Record: record)))
            .Where(left => left.Record.Kind == EntryKind.File)
            .Where(left => !(left.Claim.Part.IsHeld && replaced.Contains((left.Claim.Part.Number, left.Record.Path))))
            .OrderBy(left => left.Claim.Part.IsHeld).ThenBy(left => left.Record.Path, Entry.PathOrder)];
        Arrivals.Sort((a, b) => Entry.Compare(a.Path, b.Path));
        Pair(claim => claim.Moved, (_, stat) => stat.StableFileId == 0 ? null : stat.StableFileId);
        Pair(claim => claim.Guessed, (path, stat) =>
            stat.Size == 0 ? null : (stat.Size, stat.Modified, Path.GetFileName(path)));
        Pair(claim => claim.Guessed, (_, stat) => stat.Size == 0 ? null : (stat.Size, stat.Modified));
        Pair(claim => claim.Guessed, (_, stat) => stat.Size == 0 ? null : (stat.Size, stat.Modified.Seconds));

        // What is left at its recorded path with its recorded time is the same file with a different size.
        Pair(claim => claim.Moved, (path, _) => path);

        // Pairs records and files that have equal keys, and adds the pairs to the chosen list. A null key matches
        // nothing.
        void Pair(Func<PartComparison, List<(PartRecord, Entry)>> moves, Func<string, FileStat, object?> key)
        {
            Dictionary<object, Queue<(PartComparison Claim, PartRecord Record)>> waiting = [];
            foreach ((PartComparison claim, PartRecord record) in gone)
            {
                if (key(record.Path, record.Stat) is object alike)
                {
                    waiting.TryAdd(alike, new(1));
                    waiting[alike].Enqueue((claim, record));
                }
            }

            HashSet<PartRecord> paired = new(ReferenceEqualityComparer.Instance);
            Arrivals.RemoveAll(file =>
            {
                if (key(file.Path, file.Stat) is not object alike
                    || waiting.GetValueOrDefault(alike) is not { Count: > 0 } queue
                    || !queue.Peek().Record.HasTimeOf(file))
                {
                    return false;
                }

                (PartComparison claim, PartRecord record) = queue.Dequeue();
                moves(claim).Add((record, file));
                paired.Add(record);
                return true;
            });
            gone.RemoveAll(left => paired.Contains(left.Record));
        }
    }
}
