namespace FecStream.Files;

/// <summary>The files and links of a tree, as they were last seen, and since when each has been so.</summary>
/// <param name="tree">The tree.</param>
/// <param name="exclude">The patterns for what to leave out. Every parity folder is left out too.</param>
/// <param name="parityFolder">The tree's own parity folder, which may not have its notes yet.</param>
/// <param name="clock">A time that never jumps.</param>
internal sealed class FileListing(Tree tree, IReadOnlyList<string> exclude, string parityFolder, Func<TimeSpan> clock)
{
    private readonly Dictionary<string, Sighting> _files = [];
    private readonly Dictionary<string, FileProblem> _problems = [];
    private int _round;

    public Tree Tree => tree;

    public int Count => _files.Count;

    public IEnumerable<Entry> Entries => _files.Values.Select(sighting => sighting.Entry);

    /// <summary>The files and folders that cannot be listed.</summary>
    public IReadOnlyCollection<FileProblem> Problems => _problems.Values;

    /// <summary>Rises whenever something is seen to differ.</summary>
    public long Changes { get; private set; }

    /// <summary>Rises whenever something is seen to be gone.</summary>
    public long Removals { get; private set; }

    public Entry? this[string path] => _files.GetValueOrDefault(path)?.Entry;

    public TimeSpan StillSince(string path) => _files[path].Since;

    /// <summary>
    /// Whether there is no telling what has become of a path, since it or one of its folders cannot be read.
    /// </summary>
    public bool IsOutOfReach(string path) => _problems.Count > 0 && Entry.FoldersOf(path).Append(path)
        .Any(part => _problems.GetValueOrDefault(part)?.Kind == ProblemKind.Unreadable);

    /// <summary>Looks at everything.</summary>
    /// <exception cref="IOException">The tree's own folder cannot be read.</exception>
    public void Scan(CancellationToken cancellationToken)
    {
        _round++;
        List<FileProblem> problems = [];
        foreach (Entry entry in Walker(problems).Walk(cancellationToken))
        {
            See(entry);
        }

        Sweep(_files.Keys, _problems.Keys, problems);
    }

    /// <summary>Looks at some paths, and at all that is or was inside them.</summary>
    public void Scan(IReadOnlySet<string> paths, CancellationToken cancellationToken)
    {
        _round++;
        List<FileProblem> problems = [];
        TreeWalker walker = Walker(problems);

        // Only a path that was not a file can have had anything inside it.
        HashSet<string> folders = [.. paths.Where(path => !_files.ContainsKey(path))];
        HashSet<string>.AlternateLookup<ReadOnlySpan<char>> lookup = folders.GetAlternateLookup<ReadOnlySpan<char>>();

        // The way to each is looked at first, as a walk must not begin behind a link, or in a folder that is left out.
        foreach (Entry found in walker.Visit(Entry.WithFolders(paths), cancellationToken))
        {
            bool isWalked = found.Kind == EntryKind.Folder && paths.Contains(found.Path)
                && !Entry.FoldersOf(found.Path).Any(paths.Contains);
            foreach (Entry entry in isWalked ? walker.Walk(cancellationToken, from: found.Path) : [found])
            {
                See(entry);
            }
        }

        Sweep(folders.Count > 0 ? _files.Keys.Where(IsCovered) : paths, _problems.Keys.Where(IsCovered), problems);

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
        new(tree, new SetPreface("", IsFolder: true, 0, 0, exclude), parityFolder, problems.Add);

    private void See(Entry entry)
    {
        if (entry.Kind != EntryKind.Folder && !OwnFiles.IsOne(Path.GetFileName(entry.Path)))
        {
            if (!_files.TryGetValue(entry.Path, out Sighting? sighting) || sighting.Entry.Stat != entry.Stat)
            {
                _files[entry.Path] = sighting = new Sighting(entry, clock());
                Changes++;
            }

            sighting.Round = _round;
        }
    }

    private void Sweep(IEnumerable<string> files, IEnumerable<string> oldProblems, List<FileProblem> problems)
    {
        foreach (string path in files.Where(path => _files[path].Round != _round).ToList())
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

    private sealed class Sighting(Entry entry, TimeSpan since)
    {
        public Entry Entry => entry;

        public TimeSpan Since => since;

        /// <summary>The last scan that saw it.</summary>
        public int Round { get; set; }
    }
}
