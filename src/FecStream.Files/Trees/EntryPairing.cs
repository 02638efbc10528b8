namespace FecStream.Files;

/// <summary>Walks two lists of entries side by side.</summary>
internal static class EntryPairing
{
    /// <summary>
    /// Each path of either list once, with its entry in each. Both lists must be in the order of a set.
    /// </summary>
    public static IEnumerable<(Entry? Recorded, Entry? Present)> ByPath(
        IEnumerable<Entry> recorded, IEnumerable<Entry> present)
    {
        using IEnumerator<Entry> left = recorded.GetEnumerator(), right = present.GetEnumerator();
        for (bool hasLeft = left.MoveNext(), hasRight = right.MoveNext(); hasLeft || hasRight;)
        {
            int order = !hasRight ? -1 : !hasLeft ? 1 : Entry.Compare(left.Current.Path, right.Current.Path);
            yield return (order <= 0 ? left.Current : null, order >= 0 ? right.Current : null);
            hasLeft = order <= 0 ? left.MoveNext() : hasLeft;
            hasRight = order >= 0 ? right.MoveNext() : hasRight;
        }
    }
}
