namespace FecStream.Files;

/// <summary>
/// The paths that a list of patterns selects, as for --only and --accept. Selecting a folder selects everything inside
/// it.
/// </summary>
internal sealed class PathSelection(IReadOnlyList<string> patterns)
{
    // In ExcludeRules, an anchored pattern such as "./**" matches nothing. So every way to say "everything" is replaced
    // by a plain "**".
    private readonly ExcludeRules _rules = new(patterns.Select(pattern => IsEverything(pattern) ? "**" : pattern));

    // The user may type a name in either Unicode normalisation form, so normalised patterns are tried too.
    private readonly ExcludeRules _normalisedRules = new(patterns.Select(EquivalentNames.Normalised));

    public bool ContainsEverything => patterns.Any(IsEverything);

    public bool Contains(string path, bool isFolder = false) => patterns.Count > 0
        && (_rules.Covers(path, isFolder) || _normalisedRules.Covers(EquivalentNames.Normalised(path), isFolder));

    /// <summary>
    /// Returns a pattern that matches the given path literally, with its wildcard characters escaped.
    /// </summary>
    public static string PatternFor(string path) =>
        "./" + path.Replace(@"\", @"\\").Replace("*", @"\*").Replace("?", @"\?");

    /// <exception cref="ArgumentException">A pattern matches none of the paths, so it is probably mistyped.</exception>
    public void RequireAMatchAmong(
        IEnumerable<(string Path, bool IsFolder)> paths, string nothing = "nothing in the set")
    {
        foreach (string pattern in patterns)
        {
            PathSelection one = new([pattern]);
            if (!paths.Any(entry => one.Contains(entry.Path, entry.IsFolder)))
            {
                throw new ArgumentException(
                    $"'{pattern}' matches {nothing}. A pattern is a name, or a path inside the protected folder.");
            }
        }
    }

    private static bool IsEverything(string pattern) => pattern is "*" or "**" or "." or "./" or "./**" or "/**";
}
