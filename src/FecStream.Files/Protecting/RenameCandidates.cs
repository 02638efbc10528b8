namespace FecStream.Files;

/// <summary>
/// The recorded files whose content has vanished, indexed by what a damaged file keeps when it is renamed.
/// </summary>
internal sealed class RenameCandidates
{
    // Of very many alike, only so many are tried for a file, to keep the time linear.
    private const int MaxTries = 64;

    // From the strongest likeness to the weakest. Null is no key.
    private static readonly Func<Entry, object?>[] Keys =
    [
        file => EquivalentNames.Normalised(file.Path),
        file => file.Size == 0 ? null : (file.Size, file.Stat.Modified, Entry.NameOf(file.Path)),
        file => file.Size == 0 ? null : (file.Size, file.Stat.Modified),
        file => file.Stat.Modified.Nanoseconds == 0 ? null : (file.Stat.Modified, Entry.NameOf(file.Path)),
        file => file.Size == 0 ? null : (file.Size, file.Stat.Modified.Seconds, Entry.NameOf(file.Path)),
        file => file.Size == 0 ? null : (file.Size, file.Stat.Modified.Seconds),
        file => file.Size == 0 ? null : (file.Size, Entry.NameOf(file.Path)),
        file => file.Size == 0 ? null : file.Size,
    ];

    private readonly HashSet<Entry> _vanished;

    public RenameCandidates(IEnumerable<Entry> vanished) => _vanished =
        new(vanished, ReferenceEqualityComparer.Instance);

    /// <summary>Those that have not been paired.</summary>
    public IEnumerable<Entry> Remaining => _vanished;

    /// <summary>
    /// Offers each file the likeliest record. A pair that <paramref name="take"/> accepts is not offered again.
    /// </summary>
    /// <param name="files">Files with content that no record has.</param>
    /// <param name="take">Takes the record and the file.</param>
    public void Pair(List<Entry> files, Func<Entry, Entry, bool> take)
    {
        foreach (Func<Entry, object?> key in Keys.TakeWhile(_ => _vanished.Count > 0 && files.Count > 0))
        {
            Dictionary<object, LinkedList<Entry>> alike = _vanished.OrderBy(record => record.Number)
                .GroupBy(key).Where(group => group.Key is not null)
                .ToDictionary(group => group.Key!, group => new LinkedList<Entry>(group));
            files.RemoveAll(file =>
                key(file) is object likeness && alike.GetValueOrDefault(likeness) is { Count: > 0 } records
                    && TryPair(file, records));
        }

        bool TryPair(Entry file, LinkedList<Entry> records)
        {
            Entry record = records.Take(MaxTries)
                .FirstOrDefault(one => IntactTimes.ZoneShift(one.Stat.Modified, file.Stat.Modified) is not null)
                    ?? records.First!.Value;
            return take(record, file) && records.Remove(record) && _vanished.Remove(record);
        }
    }
}
