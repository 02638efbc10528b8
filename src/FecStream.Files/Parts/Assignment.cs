namespace FecStream.Files;

/// <summary>Gives each file of a tree to the one part that answers for it, by names, sizes and times alone.</summary>
internal sealed class Assignment
{
    private readonly Listing _listing;

    public Assignment(IEnumerable<Part> parts, Listing listing)
    {
        (_listing, Claims) = (listing, [.. parts.Where(part => part.Info is not null).Select(part => new Claim(part))]);
        HashSet<string> taken = new(listing.Count);
        foreach (Claim claim in Claims)
        {
            foreach (PartRecord record in claim.Part.Records)
            {
                Entry? now = listing[record.Path];
                bool isMember = now is not null && record.HasTimeOf(now) && record.Size == now.Size;
                if (!isMember && (now is not null || !listing.IsOutOfReach(record.Path)))
                {
                    claim.Departed.Add(record);
                }
                else if (!taken.Add(record.Path))
                {
                    claim.Ceded.Add(record);
                }
                else if (now is null)
                {
                    claim.OutOfReach.Add(record);
                }
                else
                {
                    claim.Members.Add(now);
                    claim.MemberBytes += now.Size;
                    claim.Relabelled.AddRange(now.Facts.Mode == record.Mode ? [] : [now]);
                }
            }
        }

        Arrivals = [.. listing.Entries.Where(file => !taken.Contains(file.Path))];
        if (Arrivals.Count > 0 && Claims.Exists(claim => claim.Departed.Count > 0))
        {
            FindMoves();
        }
    }

    public List<Claim> Claims { get; }

    /// <summary>The files that no part answers for: new or edited.</summary>
    public List<Entry> Arrivals { get; }

    /// <summary>The files, in whichever part, that have the size and time of one that has left a part.</summary>
    public List<Entry> Lookalikes(Claim claim)
    {
        HashSet<(long, FileTime)> keys = [.. claim.Departed.Select(record => (record.Size, record.Modified))];
        return keys.Count == 0 ? [] : [.. _listing.Entries
            .Where(file => file.Size > 0 && keys.Contains((file.Size, file.Facts.Modified)))
            .Except(claim.Members)];
    }

    // Files that are alike are paired by their last names, and then in order, which the renaming of a folder keeps.
    private void FindMoves()
    {
        List<(Claim Claim, PartRecord Record)> gone =
            [.. Claims.SelectMany(claim => claim.Departed.Select(left => (claim, left)))];
        gone = [.. gone.Where(left => left.Record.Kind == EntryKind.File)
            .OrderBy(left => left.Claim.Part.IsHeld).ThenBy(left => left.Record.Path, Comparer<string>.Create(Entry.Compare))];
        Arrivals.Sort((a, b) => Entry.Compare(a.Path, b.Path));
        Pair((path, size, time) => size == 0 ? null : (size, time, Path.GetFileName(path)), (_, _) => true);
        Pair((_, size, time) => size == 0 ? null : (size, time), (_, _) => true);
        Pair((path, _, _) => path, (record, file) => record.HasTimeOf(file));

        void Pair(Func<string, long, FileTime, object?> key, Func<PartRecord, Entry, bool> fits)
        {
            Dictionary<object, Queue<(Claim Claim, PartRecord Record)>> waiting = [];
            foreach ((Claim claim, PartRecord record) in gone)
            {
                if (key(record.Path, record.Size, record.Modified) is object alike)
                {
                    waiting.TryAdd(alike, new(1));
                    waiting[alike].Enqueue((claim, record));
                }
            }

            HashSet<PartRecord> paired = new(ReferenceEqualityComparer.Instance);
            Arrivals.RemoveAll(file =>
            {
                if (key(file.Path, file.Size, file.Facts.Modified) is not object alike
                    || waiting.GetValueOrDefault(alike)?.FirstOrDefault(left => fits(left.Record, file))
                        is not (Claim claim, PartRecord record))
                {
                    return false;
                }

                waiting[alike].Dequeue();
                claim.Moved.Add((record, file));
                paired.Add(record);
                return true;
            });
            gone.RemoveAll(left => paired.Contains(left.Record));
        }
    }
}
