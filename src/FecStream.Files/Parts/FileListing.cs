namespace FecStream.Files;

/// <summary>
/// A cached listing of the files and symlinks of a tree, with the time at which each was last seen to change.
/// </summary>
/// <param name="tree">The tree to list.</param>
/// <param name="exclude">The patterns of paths to exclude. Parity folders are always excluded.</param>
/// <param name="parityFolder">
/// The tree's own parity folder, which is named here because it may not yet have the notes file that identifies it.
/// </param>
/// <param name="clock">A monotonic clock.</param>
internal sealed class FileListing(
    ProtectedTree tree, IReadOnlyList<string> exclude, string parityFolder, Func<TimeSpan> clock)
{
    private readonly Dictionary<string, ListedFile> _files = [];
    private readonly Dictionary<string, FileProblem> _problems = [];
    private int _scanNumber;

    public ProtectedTree Tree => tree;

    public int Count => _files.Count;

    public IEnumerable<TreeEntry> Entries => _files.Values.Select(listed => listed.Entry);

    /// <summary>The files and folders that cannot be listed.</summary>
    public IReadOnlyCollection<FileProblem> Problems => _problems.Values;

    /// <summary>A counter that increases whenever a scan finds any difference.</summary>
    public long Changes { get; private set; }

    /// <summary>A counter that increases whenever a scan finds that a file is gone.</summary>
    public long Removals { get; private set; }

    public TreeEntry? this[string path] => _files.GetValueOrDefault(path)?.Entry;

    /// <summary>The clock time at which a scan first saw the file with its current metadata.</summary>
    public TimeSpan UnchangedSince(string path) => _files[path].Since;

    /// <summary>
    /// Whether the state of a path is unknown, because the path or one of its parent folders cannot be read.
    /// </summary>
    public bool IsInaccessible(string path) => _problems.Count > 0 && TreeEntry.FoldersOf(path).Append(path)
        .Any(part => _problems.GetValueOrDefault(part)?.Kind == ProblemKind.Unreadable);

    /// <summary>Scans the whole tree.</summary>
    /// <exception cref="IOException">The tree's root folder cannot be read.</exception>
    public void Scan(CancellationToken cancellationToken)
    {
        _scanNumber++;
        List<FileProblem> problems = [];
        foreach (TreeEntry entry in Walker(problems).Walk(cancellationToken))
        {
            AddOrUpdate(entry);
        }

        FinishScan(_files.Keys, _problems.Keys, problems);
    }

    /// <summary>Scans the given paths, and everything that is or was inside them.</summary>
    public void Scan(IReadOnlySet<string> paths, CancellationToken cancellationToken)
    {
        _scanNumber++;
        List<FileProblem> problems = [];
        TreeWalker walker = Walker(problems);

        // Only a path that was not listed as a file can have had entries inside it.
        HashSet<string> folders = [.. paths.Where(path => !_files.ContainsKey(path))];
        HashSet<string>.AlternateLookup<ReadOnlySpan<char>> lookup = folders.GetAlternateLookup<ReadOnlySpan<char>>();

        // Visit the parent folders of each path first, because a walk must not start behind a symlink or inside an
        // excluded folder.
        foreach (TreeEntry found in walker.Visit(TreeEntry.WithFolders(paths), cancellationToken))
        {
            bool isWalked = found.Kind == EntryKind.Folder && paths.Contains(found.Path)
                && !TreeEntry.FoldersOf(found.Path).Any(paths.Contains);
            foreach (TreeEntry entry in isWalked ? walker.Walk(cancellationToken, from: found.Path) : [found])
            {
                AddOrUpdate(entry);
            }
        }

        FinishScan(folders.Count > 0 ? _files.Keys.Where(IsCovered) : paths, _problems.Keys.Where(IsCovered), problems);

        bool IsCovered(string path)
        {
            ReadOnlySpan<char> folder = path;
            while (folder.LastIndexOf('/') is > 0 and int slash)
            {
                if (lookup.Contains(folder = folder[..slash]))
                {
                    return true;
                }
            }

            return paths.Contains(path);
        }
    }

    private TreeWalker Walker(List<FileProblem> problems) =>
        new(tree, new StoredSetSettings("", IsFolder: true, 0, 0, exclude), parityFolder, problems.Add);

    private void AddOrUpdate(TreeEntry entry)
    {
        if (entry.Kind != EntryKind.Folder && !InternalFileNames.IsTemporaryOrJournal(Path.GetFileName(entry.Path)))
        {
            if (!_files.TryGetValue(entry.Path, out ListedFile? listed) || listed.Entry.Stat != entry.Stat)
            {
                _files[entry.Path] = listed = new ListedFile(entry, clock());
                Changes++;
            }

            listed.LastScan = _scanNumber;
        }
    }

    // Removes the files and problems that the current scan covered but did not find, and adds the new problems.
    private void FinishScan(IEnumerable<string> files, IEnumerable<string> oldProblems, List<FileProblem> problems)
    {
        foreach (string path in files.Where(path => _files[path].LastScan != _scanNumber).ToList())
        {
            _files.Remove(path);
            (Changes, Removals) = (Changes + 1, Removals + 1);
        }

        problems.RemoveAll(problem => problem.Kind == ProblemKind.Special);
        foreach (string path in oldProblems.Except(problems.Select(problem => problem.Path)).ToList())
        {
            _problems.Remove(path);
            Changes++;
        }

        Changes += problems.Count(problem => _problems.TryAdd(problem.Path, problem));
    }

    /// <summary>A listed file, and the clock time since which its metadata has been unchanged.</summary>
    private sealed class ListedFile(TreeEntry entry, TimeSpan since)
    {
        public TreeEntry Entry => entry;

        public TimeSpan Since => since;

        /// <summary>The number of the last scan that found the file.</summary>
        public int LastScan { get; set; }
    }
}
