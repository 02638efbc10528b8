namespace FecStream.Files;

/// <summary>Merges two sorted lists of entries, pairing the entries that have the same path.</summary>
internal static class EntryPairing
{
    /// <summary>
    /// Returns one pair for each path in either list, with null for a list that lacks the path. Both lists must be
    /// sorted by <see cref="TreeEntry.PathOrder"/>.
    /// </summary>
    public static IEnumerable<(TreeEntry? Recorded, TreeEntry? Present)> ByPath(
        IEnumerable<TreeEntry> recorded, IEnumerable<TreeEntry> present)
    {
        using IEnumerator<TreeEntry> left = recorded.GetEnumerator(), right = present.GetEnumerator();
        for (bool hasLeft = left.MoveNext(), hasRight = right.MoveNext(); hasLeft || hasRight;)
        {
            int order = (hasLeft, hasRight) switch
            {
                (_, false) => -1,
                (false, _) => 1,
                _ => TreeEntry.Compare(left.Current.Path, right.Current.Path),
            };
            yield return (order <= 0 ? left.Current : null, order >= 0 ? right.Current : null);
            hasLeft = order <= 0 ? left.MoveNext() : hasLeft;
            hasRight = order >= 0 ? right.MoveNext() : hasRight;
        }
    }
}
