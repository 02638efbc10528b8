namespace FecStream.Cli;

/// <summary>
/// A folder that was renamed or moved, with those of its missing files that were found intact at the new path.
/// </summary>
internal sealed record RenamedFolder(string From, string To, List<FileReport> Files);

/// <summary>
/// Detects renamed folders in a report. Each is then printed as one line, instead of a "missing" and a "new" line for
/// every file in it.
/// </summary>
internal sealed class RenamedFolders
{
    private const int MinFiles = 2;

    private readonly Dictionary<string, RenamedFolder> _byFile = [];
    private readonly HashSet<string> _newPaths = [];

    public RenamedFolders(IReadOnlyList<FileReport> files)
    {
        List<FileReport> missing =
            [.. files.Where(file => file is { Status: FileStatus.Missing, IsRestorable: true, Error: null })];
        Dictionary<string, RenamedFolder> folders = missing.Where(file => file.IsFoundWhole)
            .Select(file => FoldersOf(file.Path, file.FoundAt!)).Where(move => move.From != "")
            .CountBy(move => move).Where(count => count.Value >= MinFiles)
            .OrderByDescending(count => count.Value).DistinctBy(count => count.Key.From)
            .ToDictionary(count => count.Key.From, count => new RenamedFolder(count.Key.From, count.Key.To, []));
        HashSet<string> added =
            [.. folders.Count > 0 ? files.Where(file => file.Status == FileStatus.New).Select(file => file.Path) : []];
        foreach (FileReport file in missing)
        {
            foreach (RenamedFolder folder in TreeEntry.FoldersOf(file.Path).Select(folders.GetValueOrDefault)
                .OfType<RenamedFolder>())
            {
                // Also accept a new file at the expected path. A symlink has no content to search for, and a file with
                // duplicates may have been matched to one of the duplicates.
                string newPath = (folder.To + file.Path[folder.From.Length..]).TrimStart('/');
                bool isThere = file.FoundAt == newPath || added.Contains(newPath);
                if (isThere && (file.IsFoundWhole || file.FoundAt is null) && _byFile.TryAdd(file.Path, folder))
                {
                    folder.Files.Add(file);
                    _newPaths.Add(newPath);
                }
            }
        }
    }

    /// <summary>If a file is missing only because its folder was renamed, returns that rename; else null.</summary>
    public RenamedFolder? FolderOf(FileReport file) =>
        file.Status == FileStatus.Missing ? _byFile.GetValueOrDefault(file.Path) : null;

    /// <summary>Whether a new file is just the new location of a file in a renamed folder.</summary>
    public bool Explains(FileReport file) =>
        file.Status == FileStatus.New && file.Error is null && _newPaths.Contains(file.Path);

    // Removes the trailing components that two paths have in common. For example, a/x/f and b/x/f give a and b.
    private static (string From, string To) FoldersOf(string recorded, string found)
    {
        if (TreeEntry.NameOf(recorded) != TreeEntry.NameOf(found))
        {
            return ("", "");
        }

        do
        {
            (recorded, found) = (TreeEntry.FolderOf(recorded), TreeEntry.FolderOf(found));
        }
        while (recorded.Contains('/') && TreeEntry.NameOf(recorded) == TreeEntry.NameOf(found));
        return (recorded, found);
    }
}
