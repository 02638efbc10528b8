namespace FecStream.Files;

/// <summary>
/// The paths that some patterns name, as for --only and --accept. To name a folder is to name all inside it.
/// </summary>
internal sealed class PathSelection(IReadOnlyList<string> patterns)
{
    // As a pattern for what to leave out, an anchored ** matches nothing.
    private readonly ExcludeRules _rules = new(patterns.Select(pattern => IsEverything(pattern) ? "**" : pattern));

    // What a user types may be spelt either way.
    private readonly ExcludeRules _normalisedRules = new(patterns.Select(EquivalentNames.Normalised));

    public bool ContainsEverything => patterns.Any(IsEverything);

    public bool Contains(string path, bool isFolder = false) => patterns.Count > 0
        && (_rules.Covers(path, isFolder) || _normalisedRules.Covers(EquivalentNames.Normalised(path), isFolder));

    /// <summary>A pattern that names one path.</summary>
    public static string PatternFor(string path) =>
        "./" + path.Replace(@"\", @"\\").Replace("*", @"\*").Replace("?", @"\?");

    /// <exception cref="ArgumentException">A pattern names none of the paths, and so is probably mistyped.</exception>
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
