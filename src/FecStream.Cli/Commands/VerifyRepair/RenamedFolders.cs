using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace FecStream.Cli;

/// <summary>
/// A folder that was renamed or moved, with a summary of its missing files that were found intact at the new
/// path.
/// </summary>
internal sealed class RenamedFolder(string from, string to)
{
    public string From => from;

    public string To => to;

    public string? FirstFile { get; private set; }

    public int FileCount { get; private set; }

    public bool AreAllRestored { get; private set; } = true;

    public void Add(FileReport file)
    {
        FirstFile ??= file.Path;
        FileCount++;
        AreAllRestored &= file.WasRestored;
    }
}

/// <summary>
/// Detects renamed folders in a report. Each is then printed as one line, instead of a "missing" and a "new" line for
/// every file in it.
/// </summary>
internal sealed class RenamedFolders
{
    private const int MinFiles = 2;

    private readonly Dictionary<string, RenamedFolder> _byOldPath;

    // The sorted hashes of the new files' paths, which take a fraction of the memory of the paths.
    private readonly UInt128[] _added;
    private readonly bool[] _isExplained;

    public RenamedFolders(IReadOnlyList<FileReport> files)
    {
        IEnumerable<FileReport> missing = files.Where(IsMissingAndRestorable);

        // The query is compiled at run time, so it is skipped when it has nothing to count.
        _byOldPath = !missing.Any() ? [] : missing.Where(file => file.IsFoundWhole)
            .Select(file => FoldersOf(file.Path, file.FoundAt!)).Where(move => move.From != "")
            .CountBy(move => move).Where(count => count.Value >= MinFiles)
            .OrderByDescending(count => count.Value).DistinctBy(count => count.Key.From)
            .ToDictionary(count => count.Key.From, count => new RenamedFolder(count.Key.From, count.Key.To));
        IEnumerable<FileReport> added = _byOldPath.Count > 0 ? files.Where(file => file.Status == FileStatus.New) : [];
        _added = [.. added.Select(file => HashOf(file.Path))];
        Array.Sort(_added);
        _isExplained = new bool[_added.Length];
        foreach (FileReport file in _byOldPath.Count > 0 ? missing : [])
        {
            if (FolderOf(file) is RenamedFolder folder)
            {
                folder.Add(file);
                if (IndexOfAdded(NewPathOf(file, folder)) is >= 0 and int index)
                {
                    _isExplained[index] = true;
                }
            }
        }
    }

    /// <summary>If a file is missing only because its folder was renamed, returns that rename; else null.</summary>
    public RenamedFolder? FolderOf(FileReport file)
    {
        bool mayHaveMoved = IsMissingAndRestorable(file) && (file.IsFoundWhole || file.FoundAt is null);
        foreach (string path in mayHaveMoved && _byOldPath.Count > 0 ? TreeEntry.FoldersOf(file.Path) : [])
        {
            if (_byOldPath.TryGetValue(path, out RenamedFolder? folder) && IsAt(file, NewPathOf(file, folder)))
            {
                return folder;
            }
        }

        return null;
    }

    /// <summary>Whether a new file is just the new location of a file in a renamed folder.</summary>
    public bool Explains(FileReport file) => file is { Status: FileStatus.New, Error: null }
        && IndexOfAdded(file.Path) is >= 0 and int index && _isExplained[index];

    private static bool IsMissingAndRestorable(FileReport file) =>
        file is { Status: FileStatus.Missing, IsRestorable: true, Error: null };

    private static string NewPathOf(FileReport file, RenamedFolder folder) =>
        (folder.To + file.Path[folder.From.Length..]).TrimStart('/');

    private static UInt128 HashOf(string path) => XxHash128.HashToUInt128(MemoryMarshal.AsBytes(path.AsSpan()));

    // Also accepts a new file at the expected path. A symlink has no content to search for, and a file with duplicates
    // may have been matched to one of the duplicates.
    private bool IsAt(FileReport file, string newPath) => file.FoundAt == newPath || IndexOfAdded(newPath) >= 0;

    private int IndexOfAdded(string path) => _added.AsSpan().BinarySearch(HashOf(path));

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
