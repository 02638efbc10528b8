namespace FecStream.Files;

/// <summary>
/// Lists a tree in the order of a set. It follows no link, and holds only the names of the folders that it is in.
/// </summary>
/// <param name="tree">The tree.</param>
/// <param name="preface">Its name and what to leave out.</param>
/// <param name="setPath">The parity file, which is left out too, with its undo records.</param>
/// <param name="onProblem">Is told of all that cannot be listed.</param>
internal sealed class TreeWalker(Tree tree, SetPreface preface, string setPath, Action<FileProblem> onProblem)
{
    private readonly ExcludeRules _rules = new(preface.Exclude);
    private readonly string[] _undoFolders = UndoStore.FoldersFor(setPath, tree, isPart: false);

    /// <summary>Everything; or one path and all inside it, if the caller knows that the way there is open.</summary>
    public IEnumerable<Entry> Walk(CancellationToken cancellationToken, string from = "")
    {
        Stack<string> waiting = new(!tree.IsFolder ? [preface.Name] : from == "" ? [] : [from]);
        if (waiting.Count == 0 && FileSystem.IsFolder(tree.Root))
        {
            FileErrors.Guard("read", $"'{tree.Root}'", () => List("")).ForEach(waiting.Push);
        }

        while (waiting.TryPop(out string? path))
        {
            cancellationToken.ThrowIfCancellationRequested();
            Entry? entry = null;
            string? error = FileErrors.Try(() =>
            {
                entry = Examine(path);
                if (entry?.Kind == EntryKind.Folder)
                {
                    List(path + "/").ForEach(waiting.Push);
                }
            });
            if ((error is null ? entry : Refuse(path, ProblemKind.Unreadable, error)) is Entry found)
            {
                yield return found;
            }
        }
    }

    /// <summary>Those of some paths that exist. They are in the order of a set, each after its folders.</summary>
    public IEnumerable<Entry> Visit(IEnumerable<string> paths, CancellationToken cancellationToken)
    {
        string? closed = null;
        foreach (string path in paths.Where(path => closed is null || !Entry.IsInside(path, closed)))
        {
            cancellationToken.ThrowIfCancellationRequested();
            Entry? entry = null;
            if (FileErrors.Try(() => entry = Examine(path)) is string error)
            {
                Refuse(path, ProblemKind.Unreadable, error);
            }

            closed = entry?.Kind == EntryKind.Folder ? null : path;
            if (entry is not null)
            {
                yield return entry;
            }
        }
    }

    // Last first, for a stack.
    private List<string> List(string prefix)
    {
        List<string> paths = [.. FileSystem.NamesIn(tree.PathOf(prefix))
            .Where(name => !OwnFiles.IsOne(name))
            .Select(name => prefix + name)];
        paths.Sort((a, b) => Entry.Compare(b, a));
        return paths;
    }

    private Entry? Examine(string path)
    {
        string full = tree.PathOf(path);
        if (full == setPath || _undoFolders.Contains(full) || (tree.IsFolder && _rules.Excludes(path, isFolder: false)))
        {
            return null;
        }

        FileStat? stat = FileStat.Of(full);
        string target = stat?.Kind == EntryKind.Link ? FileSystem.LinkTarget(full) : "";
        return stat switch
        {
            null => null,
            { Kind: EntryKind.Folder } when _rules.Excludes(path, isFolder: true) => null,
            { Kind: EntryKind.Folder } when FileSystem.IsFile(Path.Join(full, OwnFiles.FolderNotes)) =>
                Refuse(path, ProblemKind.Special, "it holds the service's parity"),
            { IsBlockDevice: true } when !tree.IsFolder => new Entry(path, AsAFile(stat.Value, full)),
            { Kind: EntryKind.Special } => Refuse(path, ProblemKind.Special, "it is a device, pipe or socket"),
            _ when !Fits(path) || !Fits(target) =>
                Refuse(path, ProblemKind.BadName, "its name is too long, or is not Unicode"),
            FileStat known => new Entry(path, known, target),
        };

        // A lone surrogate in a Windows name has no bytes of its own.
        static bool Fits(string text) => RawNames.ToBytes(text) is { Length: <= Entry.LongestPath } bytes
            && (bytes.Length == text.Length || RawNames.FromBytes(bytes) == text)
            && (OperatingSystem.IsLinux() || !RawNames.IsRaw(text));
    }

    private static FileStat AsAFile(FileStat device, string path) =>
        device with { Kind = EntryKind.File, Size = Libc.DeviceSize(path) };

    private Entry? Refuse(string path, ProblemKind kind, string reason)
    {
        onProblem(new FileProblem(path, kind, reason));
        return null;
    }
}
