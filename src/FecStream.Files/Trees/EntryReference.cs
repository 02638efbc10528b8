namespace FecStream.Files;

/// <summary>
/// The place of an entry in a list. Holding this instead of the entry lets it stay in <see cref="PackedEntries"/>.
/// </summary>
internal readonly struct EntryReference(IReadOnlyList<TreeEntry> list, int index)
{
    public TreeEntry Entry => list[index];

    /// <summary>Whether this is the default value, which refers to no entry.</summary>
    public bool IsNone => list is null;

    public static EntryReference To(TreeEntry entry) => new([entry], 0);

    public static IEnumerable<EntryReference> ToEach(IReadOnlyList<TreeEntry> entries) =>
        Enumerable.Range(0, entries.Count).Select(place => new EntryReference(entries, place));
}
