namespace FecStream.Files;

/// <summary>Merges two sorted lists of entries, pairing the entries that have the same path.</summary>
internal static class EntryPairing
{
    /// <summary>
    /// Returns one pair for each path in either list, with null for a list that lacks the path. Both lists must be
    /// sorted by <see cref="SetEntry.PathOrder"/>.
    /// </summary>
    public static IEnumerable<(SetEntry? Recorded, SetEntry? Present)> ByPath(
        IEnumerable<SetEntry> recorded, IEnumerable<SetEntry> present)
    {
        using IEnumerator<SetEntry> left = recorded.GetEnumerator(), right = present.GetEnumerator();
        for (bool hasLeft = left.MoveNext(), hasRight = right.MoveNext(); hasLeft || hasRight;)
        {
            int order = (hasLeft, hasRight) switch
            {
                (_, false) => -1,
                (false, _) => 1,
                _ => SetEntry.Compare(left.Current.Path, right.Current.Path),
            };
            yield return (order <= 0 ? left.Current : null, order >= 0 ? right.Current : null);
            hasLeft = order <= 0 ? left.MoveNext() : hasLeft;
            hasRight = order >= 0 ? right.MoveNext() : hasRight;
        }
    }
}
