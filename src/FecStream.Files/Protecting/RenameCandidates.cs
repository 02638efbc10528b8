namespace FecStream.Files;

/// <summary>
/// Pairs the records of vanished files with new files that may be the same files, renamed and damaged. Hashes cannot
/// match such files, so size, modification time and name are compared instead.
/// </summary>
internal sealed class RenameCandidates
{
    // When many records share a key, only this many are examined for each file, which keeps the time linear.
    private const int MaxTries = 64;

    // The keys by which records and files are matched, from the strongest evidence to the weakest. A null key matches
    // nothing.
    private static readonly Func<TreeEntry, object?>[] Keys =
    [
        file => EquivalentNames.Normalised(file.Path),
        file => file.Size == 0 ? null : (file.Size, file.Stat.Modified, TreeEntry.NameOf(file.Path)),
        file => file.Size == 0 ? null : (file.Size, file.Stat.Modified),
        file => file.Stat.Modified.Nanoseconds == 0 ? null : (file.Stat.Modified, TreeEntry.NameOf(file.Path)),
        file => file.Size == 0 ? null : (file.Size, file.Stat.Modified.Seconds, TreeEntry.NameOf(file.Path)),
        file => file.Size == 0 ? null : (file.Size, file.Stat.Modified.Seconds),
        file => file.Size == 0 ? null : (file.Size, TreeEntry.NameOf(file.Path)),
        file => file.Size == 0 ? null : file.Size,
    ];

    private readonly HashSet<TreeEntry> _vanished;

    public RenameCandidates(IEnumerable<TreeEntry> vanished) =>
        _vanished = new(vanished, ReferenceEqualityComparer.Instance);

    /// <summary>The records that have not been paired with a file.</summary>
    public IEnumerable<TreeEntry> Remaining => _vanished;

    /// <summary>
    /// Proposes the most likely record for each file. When <paramref name="take"/> accepts a pair, the record is
    /// removed from <see cref="Remaining"/> and the file from <paramref name="files"/>.
    /// </summary>
    /// <param name="files">The files whose content matches no record.</param>
    /// <param name="take">Called with a record and a file. It returns true to accept the pair.</param>
    public void Pair(List<TreeEntry> files, Func<TreeEntry, TreeEntry, bool> take)
    {
        foreach (Func<TreeEntry, object?> key in Keys.TakeWhile(_ => _vanished.Count > 0 && files.Count > 0))
        {
            Dictionary<object, LinkedList<TreeEntry>> alike = _vanished.OrderBy(record => record.Number)
                .GroupBy(key).Where(group => group.Key is not null)
                .ToDictionary(group => group.Key!, group => new LinkedList<TreeEntry>(group));
            files.RemoveAll(file =>
                key(file) is object likeness && alike.GetValueOrDefault(likeness) is { Count: > 0 } records
                    && TryPair(file, records));
        }

        bool TryPair(TreeEntry file, LinkedList<TreeEntry> records)
        {
            TreeEntry record = records.Take(MaxTries)
                .FirstOrDefault(one => IntactFileTimes.ZoneShift(one.Stat.Modified, file.Stat.Modified) is not null)
                    ?? records.First!.Value;
            return take(record, file) && records.Remove(record) && _vanished.Remove(record);
        }
    }
}
