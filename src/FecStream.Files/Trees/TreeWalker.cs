namespace FecStream.Files;

/// <summary>
/// Lists the files, folders and symlinks of a tree, sorted by <see cref="TreeEntry.PathOrder"/>. It never follows
/// symlinks, and keeps in memory only the listings of the current folder and its parents.
/// </summary>
/// <param name="tree">The folder or file to list.</param>
/// <param name="preface">Supplies the tree's name and the exclude patterns.</param>
/// <param name="setPath">The parity file, which is left out too, with its undo records.</param>
/// <param name="onProblem">Called for each path that cannot be read or cannot be stored in a set.</param>
internal sealed class TreeWalker(
    ProtectedTree tree, StoredSetSettings preface, string setPath, Action<FileProblem> onProblem)
{
    private readonly ExcludeRules _rules = new(preface.Exclude);
    private readonly string[] _undoFolders = SetUndoHistory.FoldersFor(setPath, tree, isPart: false);

    /// <summary>Called for each path that a pattern leaves out, but not for the paths inside it.</summary>
    public Action<string>? OnExcluded { get; init; }

    /// <summary>
    /// Lists the whole tree, or only the path <paramref name="from"/> and its contents. In that case the caller must
    /// already know that every parent of the path is a real folder.
    /// </summary>
    public IEnumerable<TreeEntry> Walk(CancellationToken cancellationToken, string from = "")
    {
        string[] startOfFolder = from == "" ? [] : [from];
        Stack<string> waiting = new(tree.IsFolder ? startOfFolder : [preface.Name]);
        if (waiting.Count == 0 && FileSystem.IsFolder(tree.Root))
        {
            FileErrors.Guard("read", $"'{tree.Root}'", () => List("")).ForEach(waiting.Push);
        }

        while (waiting.TryPop(out string? path))
        {
            cancellationToken.ThrowIfCancellationRequested();
            TreeEntry? entry = null;
            string? error = FileErrors.Try(() =>
            {
                entry = Examine(path);
                if (entry?.Kind == EntryKind.Folder)
                {
                    List(path + "/").ForEach(waiting.Push);
                }
            });
            if ((error is null ? entry : ReportProblem(path, ProblemKind.Unreadable, error)) is TreeEntry found)
            {
                yield return found;
            }
        }
    }

    /// <summary>
    /// Returns the entries for those of the given paths that exist. The paths must be sorted by
    /// <see cref="TreeEntry.PathOrder"/> and include their parent folders.
    /// </summary>
    public IEnumerable<TreeEntry> Visit(IEnumerable<string> paths, CancellationToken cancellationToken)
    {
        // The last path that turned out not to be a folder. Paths below it are skipped, so no symlink is followed.
        string? nonFolder = null;
        foreach (string path in paths.Where(path => nonFolder is null || !TreeEntry.IsInside(path, nonFolder)))
        {
            cancellationToken.ThrowIfCancellationRequested();
            TreeEntry? entry = null;
            if (FileErrors.Try(() => entry = Examine(path)) is string error)
            {
                ReportProblem(path, ProblemKind.Unreadable, error);
            }

            nonFolder = entry?.Kind == EntryKind.Folder ? null : path;
            if (entry is not null)
            {
                yield return entry;
            }
        }
    }

    // Lists a folder in reverse order, so that the paths come off a stack in the right order.
    private List<string> List(string prefix)
    {
        List<string> paths = [.. FileSystem.NamesIn(tree.PathOf(prefix))
            .Where(name => !InternalFileNames.IsTemporaryOrJournal(name))
            .Select(name => prefix + name)];
        paths.Sort((a, b) => TreeEntry.Compare(b, a));
        return paths;
    }

    private TreeEntry? Examine(string path)
    {
        string full = tree.PathOf(path);
        bool isParityOrUndo = full == setPath || _undoFolders.Contains(full);
        if (isParityOrUndo || (tree.IsFolder && IsExcluded(path, isFolder: false)))
        {
            return null;
        }

        FileStat? stat = FileStat.Of(full);
        string target = stat?.Kind == EntryKind.Link ? FileSystem.SymlinkTarget(full) : "";
        return stat switch
        {
            null => null,
            { Kind: EntryKind.Folder } when IsExcluded(path, isFolder: true) => null,
            { Kind: EntryKind.Folder } when FileSystem.IsFile(Path.Join(full, InternalFileNames.FolderNotes)) =>
                ReportProblem(path, ProblemKind.Special, "it holds the service's parity"),
            { IsBlockDevice: true } when !tree.IsFolder => new TreeEntry(path, AsAFile(stat.Value, full)),
            { Kind: EntryKind.Special } => ReportProblem(path, ProblemKind.Special, "it is a device, pipe or socket"),
            _ when !Fits(path) || !Fits(target) =>
                ReportProblem(path, ProblemKind.BadName, "its name is too long, or is not Unicode"),
            FileStat known => new TreeEntry(path, known, target),
        };

        // A name must be short enough and survive conversion to bytes and back, which a Windows name with an unpaired
        // surrogate does not.
        static bool Fits(string text) => NonUtf8Names.ToBytes(text) is { Length: <= TreeEntry.MaxPathBytes } bytes
            && (bytes.Length == text.Length || NonUtf8Names.FromBytes(bytes) == text)
            && (OperatingSystem.IsLinux() || !NonUtf8Names.IsRaw(text));
    }

    private bool IsExcluded(string path, bool isFolder)
    {
        bool isExcluded = _rules.Excludes(path, isFolder);
        if (isExcluded)
        {
            OnExcluded?.Invoke(path);
        }

        return isExcluded;
    }

    private static FileStat AsAFile(FileStat device, string path) =>
        device with { Kind = EntryKind.File, Size = Libc.DeviceSize(path) };

    private TreeEntry? ReportProblem(string path, ProblemKind kind, string reason)
    {
        onProblem(new FileProblem(path, kind, reason));
        return null;
    }
}
