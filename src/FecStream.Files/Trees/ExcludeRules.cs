using System.IO.Enumeration;

namespace FecStream.Files;

/// <summary>Matches paths against exclude patterns, whose syntax is close to that of .gitignore.</summary>
internal sealed class ExcludeRules(IEnumerable<string> patterns)
{
    private readonly (string[] Segments, bool FoldersOnly)[] _rules = [.. patterns.Select(Parse)];

    public bool Excludes(string path, bool isFolder) =>
        _rules.Length > 0 && path.Split('/') is string[] names
        && Array.Exists(_rules, rule => (isFolder || !rule.FoldersOnly) && Matches(rule.Segments, names));

    /// <summary>Whether a pattern matches a path or any of its parent folders.</summary>
    public bool Covers(string path, bool isFolder = false) =>
        Excludes(path, isFolder)
            || (_rules.Length > 0 && TreeEntry.FoldersOf(path).Any(folder => Excludes(folder, isFolder: true)));

    private static (string[], bool) Parse(string pattern)
    {
        pattern = pattern.Replace(Path.DirectorySeparatorChar, '/');
        string[] segments =
            [.. pattern.Split('/', StringSplitOptions.RemoveEmptyEntries).Where(segment => segment != ".")];
        return (pattern.TrimEnd('/').Contains('/') ? segments : ["**", .. segments], pattern.EndsWith('/'));
    }

    // Matches by dynamic programming. After each segment of the pattern, reached[i] says whether the segments so far
    // can match the first i names of the path.
    private static bool Matches(string[] segments, string[] names)
    {
        bool[] reached = new bool[names.Length + 1];
        reached[0] = segments is not ["**"];
        foreach (string segment in segments)
        {
            int first = Array.IndexOf(reached, true);
            for (int i = names.Length; i >= 0; i--)
            {
                reached[i] = segment == "**"
                    ? first >= 0 && i >= first
                    : i > 0 && reached[i - 1]
                        && FileSystemName.MatchesSimpleExpression(segment, names[i - 1], ignoreCase: false);
            }
        }

        return reached[^1];
    }
}
