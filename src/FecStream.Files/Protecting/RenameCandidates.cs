namespace FecStream.Files;

/// <summary>The recorded files whose content has vanished, indexed by what a damaged file keeps when it is renamed.</summary>
internal sealed class RenameCandidates
{
    // A smaller size is shared by too many unrelated files to identify one.
    private const long MinTellingSize = Cell.Size;

    // From the strongest likeness to the weakest. Null is no key.
    private static readonly Func<Entry, object?>[] ByTime =
    [
        file => file.Size == 0 ? null : (file.Size, file.Facts.Modified, Entry.NameOf(file.Path)),
        file => file.Size == 0 ? null : (file.Size, file.Facts.Modified),
        file => file.Facts.Modified.Nanoseconds == 0 ? null : (file.Facts.Modified, Entry.NameOf(file.Path)),
        file => file.Size == 0 ? null : (file.Size, file.Facts.Modified.Seconds, Entry.NameOf(file.Path)),
        file => file.Size == 0 ? null : (file.Size, file.Facts.Modified.Seconds),
    ];

    private static readonly Func<Entry, object?>[] WithoutTime =
    [
        file => Spellings.Normalised(file.Path),
        file => file.Size == 0 ? null : (file.Size, Entry.NameOf(file.Path)),
        file => file.Size < MinTellingSize ? null : file.Size,
    ];

    private readonly HashSet<Entry> _vanished;

    public RenameCandidates(IEnumerable<Entry> vanished) => _vanished = new(vanished, ReferenceEqualityComparer.Instance);

    /// <summary>Those that have not been paired.</summary>
    public IEnumerable<Entry> Remaining => _vanished;

    /// <summary>Offers each file the likeliest record. A pair that <paramref name="take"/> accepts is not offered again.</summary>
    /// <param name="files">Files with content that no record has.</param>
    /// <param name="hasNewName">Whether a file's name was free. One that has taken a recorded name must have the time too.</param>
    /// <param name="take">Takes the record and the file.</param>
    public void Pair(List<Entry> files, Func<Entry, bool> hasNewName, Func<Entry, Entry, bool> take)
    {
        foreach (Func<Entry, object?> key in ByTime.Concat(WithoutTime).TakeWhile(_ => _vanished.Count > 0 && files.Count > 0))
        {
            Dictionary<object, Queue<Entry>> alike = _vanished.OrderBy(record => record.Number)
                .GroupBy(key).Where(group => group.Key is not null)
                .ToDictionary(group => group.Key!, group => new Queue<Entry>(group));
            bool needsNewName = WithoutTime.Contains(key);
            files.RemoveAll(file => (!needsNewName || hasNewName(file))
                && key(file) is object likeness && alike.GetValueOrDefault(likeness) is { Count: > 0 } records
                && take(records.Peek(), file) && _vanished.Remove(records.Dequeue()));
        }
    }
}
