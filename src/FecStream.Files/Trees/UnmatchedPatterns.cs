namespace FecStream.Files;

/// <summary>Finds the exclude patterns that leave nothing out of a tree, and so may be mistyped.</summary>
internal static class UnmatchedPatterns
{
    /// <summary>Walks the tree, only as far as is needed to find a match for every pattern.</summary>
    /// <exception cref="IOException">The tree's root folder cannot be read.</exception>
    public static List<string> Find(
        ProtectedTree tree, IReadOnlyList<string> patterns, string parityFolder, CancellationToken cancellationToken)
    {
        List<(string Pattern, ExcludeRules Rule)> unmatched =
            [.. patterns.Distinct().Select(pattern => (pattern, new ExcludeRules([pattern])))];
        TreeWalker walker = new(tree, new StoredSetSettings("", IsFolder: true, 0, 0, patterns), parityFolder, _ => { })
        {
            OnExcluded = path => unmatched.RemoveAll(item => Matches(item.Rule, path)),
        };
        using IEnumerator<TreeEntry> walk = walker.Walk(cancellationToken).GetEnumerator();
        while (unmatched.Count > 0 && walk.MoveNext())
        {
            // The walk reports its matches through OnExcluded.
        }

        return unmatched.ConvertAll(item => item.Pattern);

        bool Matches(ExcludeRules rule, string path) => rule.Excludes(path, isFolder: false)
            || (rule.Excludes(path, isFolder: true) && FileStat.Of(tree.PathOf(path))?.Kind == EntryKind.Folder);
    }
}
