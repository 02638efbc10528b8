namespace FecStream.Files;

/// <summary>The destination folder of a repair that writes a copy and leaves the originals unchanged.</summary>
internal sealed class CopyDestination
{
    private readonly ProtectedTree _source;
    private readonly bool _overwrite;
    private readonly HashSet<string> _written = new(StringComparer.OrdinalIgnoreCase);

    /// <param name="operation">The context of the run.</param>
    /// <param name="source">The folder or file that is copied.</param>
    /// <param name="options">The options that name the destination.</param>
    /// <param name="fileName">The name of the copy, if the source is a single file.</param>
    /// <exception cref="ArgumentException">The copy would overlap the originals.</exception>
    public CopyDestination(
        OperationContext operation, ProtectedTree source, RepairOptions options, string fileName = "")
    {
        (_source, _overwrite) = (source, options.Overwrite);
        string folder = ProtectedTree.Resolve(options.Destination!);
        Tree = new ProtectedTree(source.IsFolder ? folder : Path.Join(folder, fileName), source.IsFolder);
        Writer = new TreeWriter(operation, Tree, CellHashScheme.Instance);
        if (source.Contains(Tree.Root) || Tree.Contains(source.Root))
        {
            throw new ArgumentException($"'{options.Destination}' overlaps what is protected. Choose another folder.");
        }
    }

    public ProtectedTree Tree { get; }

    public TreeWriter Writer { get; }

    /// <summary>
    /// Whether an existing file at an entry's path may be overwritten. On a disk that ignores letter case, that file
    /// may be another entry that has just been copied, and must then be kept.
    /// </summary>
    public bool MayReplace(TreeEntry entry)
    {
        string path = Writer.PathOf(entry.Path);
        return _overwrite && (_written.Add(entry.Path)
            ? FileStat.Of(path) is not null
            : FileSystem.NamesIn(Path.GetDirectoryName(path)!).Contains(Path.GetFileName(path)));
    }

    /// <summary>Copies files, folders and symlinks that are not in the set, unchanged.</summary>
    /// <returns>The error for each path that could not be copied.</returns>
    public Dictionary<string, string> CopyUnlisted(IEnumerable<TreeEntry> entries)
    {
        Dictionary<string, string> errors = [];
        foreach (TreeEntry entry in entries.OrderBy(entry => entry.Kind == EntryKind.Link)
            .ThenBy(entry => entry.Path, TreeEntry.PathOrder))
        {
            if (FileErrors.Try(() => CopyUnlisted(entry)) is string error)
            {
                errors[entry.Path] = $"it was not copied: {error}";
            }
        }

        return errors;
    }

    public void Finish() => FileErrors.Guard("write", $"'{Tree.Folder}'", Writer.Finish);

    private void CopyUnlisted(TreeEntry entry)
    {
        Writer.CreateFoldersOf(entry.Path);
        switch (entry.Kind)
        {
            case EntryKind.File:
                Writer.CopyFile(Path.Join(_source.Root, entry.Path), entry, MayReplace(entry));
                break;
            case EntryKind.Folder:
                Writer.CreateFolder(entry);
                break;
            case EntryKind.Link:
                Writer.CreateSymlink(entry, MayReplace(entry));
                break;
            default:
                throw new IOException("it cannot be read");
        }
    }
}
