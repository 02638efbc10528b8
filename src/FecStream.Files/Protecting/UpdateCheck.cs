namespace FecStream.Files;

/// <summary>Compares a new index with the one that it is to replace, to tell the user's changes from rot.</summary>
/// <remarks>It goes by the hashes of the very bytes that the new parity was made from.</remarks>
internal sealed class UpdateCheck
{
    private readonly List<FileProblem> _rot = [];

    public UpdateCheck(SetIndex old, SetIndex current)
    {
        // A file that was renamed keeps its size and its time, whether its old name is now free or another file's.
        Dictionary<(long Size, FileTime Time), HashSet<ContentHash>> gone = [];
        long added = 0, edited = 0, deleted = 0;
        foreach ((Entry? before, Entry? now) in Differences(old, current))
        {
            added += before is null ? 1 : 0;
            deleted += now is null ? 1 : 0;
            edited += before is not null && now is not null ? 1 : 0;
            if (before is not null)
            {
                gone.TryAdd(Key(before), []);
                gone[Key(before)].Add(old.HashOf(before));
            }
        }

        foreach ((Entry? before, Entry? now) in gone.Count > 0 ? Differences(old, current) : [])
        {
            if (now is not null
                && WhyItIsRot(before, now, current.HashOf(now), gone.GetValueOrDefault(Key(now))) is string reason)
            {
                _rot.Add(new FileProblem(now.Path, ProblemKind.Damaged, reason));
            }
        }

        Changes = new SetChanges(added, edited, deleted);
    }

    public IReadOnlyList<FileProblem> Rot => _rot;

    public SetChanges Changes { get; }

    /// <summary>Whether a path, or anything inside it, is in a set.</summary>
    public static bool AnyIsIn(SetIndex index, IEnumerable<string> paths)
    {
        HashSet<string> wanted = [.. paths];
        return wanted.Count > 0 && index.Entries.All.Any(entry => wanted.Contains(entry.Path));
    }

    // The last argument is what the files held that had this one's size and time, and have gone.
    private static string? WhyItIsRot(Entry? before, Entry now, ContentHash hash, HashSet<ContentHash>? alike)
    {
        // A file that rot has emptied must not pass for an empty one that was moved.
        bool mayBeMoved = now.Size > 0 && alike is not null;
        if (mayBeMoved && alike!.Contains(hash))
        {
            return null;
        }

        if (before is not null && now.Facts.Modified.StandsFor(before.Facts.Modified))
        {
            return "its content has changed, but not its time";
        }

        return mayBeMoved ? "it has the size and time of a file that is gone, but not its content" : null;
    }

    private static IEnumerable<(Entry?, Entry?)> Differences(SetIndex old, SetIndex current) => Pairing
        .ByPath(old.Entries.All.Where(IsFile), current.Entries.All.Where(IsFile))
        .Where(pair => pair is not (Entry before, Entry now)
            || (before.Size, old.HashOf(before)) != (now.Size, current.HashOf(now)));

    private static bool IsFile(Entry entry) => entry.Kind == EntryKind.File;

    private static (long, FileTime) Key(Entry file) => (file.Size, file.Facts.Modified);
}
