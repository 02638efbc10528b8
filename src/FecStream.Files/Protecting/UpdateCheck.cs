namespace FecStream.Files;

/// <summary>Compares a new index with the one that it is to replace, to tell the user's changes from rot.</summary>
/// <remarks>It goes by the hashes of the very bytes that the new parity was made from.</remarks>
internal sealed class UpdateCheck
{
    private readonly List<FileProblem> _rot = [];

    public UpdateCheck(SetIndex old, SetIndex current)
    {
        // A file that was renamed keeps its size and its time.
        Dictionary<(long Size, FileTime Time), List<ContentHash>> gone = [];
        long added = 0, edited = 0, deleted = 0;
        foreach ((Entry? before, Entry? now) in Files(old, current))
        {
            added += before is null ? 1 : 0;
            deleted += now is null ? 1 : 0;
            if (before is not null && now is not null && (before.Size, old.HashOf(before)) != (now.Size, current.HashOf(now)))
            {
                edited++;
                NoteIf(now.Facts.Modified.StandsFor(before.Facts.Modified), now, "its content has changed, but not its time");
            }
            else if (now is null && IsDistinctive(before!))
            {
                gone.TryAdd(Key(before!), []);
                gone[Key(before!)].Add(old.HashOf(before!));
            }
        }

        foreach ((Entry? before, Entry? now) in gone.Count > 0 ? Files(old, current) : [])
        {
            NoteIf(
                before is null && gone.TryGetValue(Key(now!), out List<ContentHash>? hashes)
                    && !hashes.Contains(current.HashOf(now!)),
                now!, "it has the size and time of a file that is gone, but not its content");
        }

        Changes = (added, edited, deleted);
    }

    public IReadOnlyList<FileProblem> Rot => _rot;

    public (long Added, long Edited, long Deleted) Changes { get; }

    /// <summary>Whether a path, or anything inside it, is in a set.</summary>
    public static bool AnyIsIn(SetIndex index, IEnumerable<string> paths)
    {
        HashSet<string> wanted = [.. paths];
        return wanted.Count > 0 && index.Entries.All.Any(entry => wanted.Contains(entry.Path));
    }

    private static IEnumerable<(Entry?, Entry?)> Files(SetIndex old, SetIndex current) =>
        Pairing.ByPath(old.Entries.All.Where(IsFile), current.Entries.All.Where(IsFile));

    private static bool IsFile(Entry entry) => entry.Kind == EntryKind.File;

    // Small files from an archive often share a size and a time in whole seconds.
    private static bool IsDistinctive(Entry file) => file.IsAligned || file.Facts.Modified.Nanoseconds != 0;

    private static (long, FileTime) Key(Entry file) => (file.Size, file.Facts.Modified);

    private void NoteIf(bool isRot, Entry file, string reason)
    {
        if (isRot)
        {
            _rot.Add(new FileProblem(file.Path, ProblemKind.Damaged, reason));
        }
    }
}
