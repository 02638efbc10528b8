namespace FecStream.Files;

/// <summary>The folder that <c>repair --to</c> writes into.</summary>
internal sealed class CopyTarget
{
    private readonly Tree _source;
    private readonly bool _overwrite;
    private readonly HashSet<string> _written = new(StringComparer.OrdinalIgnoreCase);

    /// <param name="operation">The run.</param>
    /// <param name="source">What is copied.</param>
    /// <param name="options">With the destination.</param>
    /// <param name="fileName">The name of the copy, if the source is a single file.</param>
    /// <exception cref="ArgumentException">The copy would overlap the originals.</exception>
    public CopyTarget(OperationContext operation, Tree source, RepairOptions options, string fileName = "")
    {
        (_source, _overwrite) = (source, options.Overwrite);
        string folder = Tree.Resolve(options.Destination!);
        Tree = new Tree(source.IsFolder ? folder : Path.Join(folder, fileName), source.IsFolder);
        Writer = new TreeWriter(operation, Tree);
        if (source.Contains(Tree.Root) || Tree.Contains(source.Root))
        {
            throw new ArgumentException($"'{options.Destination}' overlaps what is protected. Choose another folder.");
        }
    }

    public Tree Tree { get; }

    public TreeWriter Writer { get; }

    /// <summary>
    /// On a disk that ignores letter case, what has an entry's name may be another that has just been written.
    /// </summary>
    public bool MayReplace(Entry entry)
    {
        string path = Writer.PathOf(entry.Path);
        return _overwrite && (_written.Add(entry.Path)
            ? FileStat.Of(path) is not null
            : FileSystem.NamesIn(Path.GetDirectoryName(path)!).Contains(Path.GetFileName(path)));
    }

    /// <summary>Copies files, folders and links that are not in the set, as they are.</summary>
    /// <returns>Why some could not be, by their paths.</returns>
    public Dictionary<string, string> CopyUnlisted(IEnumerable<Entry> entries)
    {
        Dictionary<string, string> errors = [];
        foreach (Entry entry in entries.OrderBy(entry => entry.Kind == EntryKind.Link)
            .ThenBy(entry => entry.Path, Entry.PathOrder))
        {
            if (FileErrors.Try(() => CopyUnlisted(entry)) is string error)
            {
                errors[entry.Path] = $"it was not copied: {error}";
            }
        }

        return errors;
    }

    public void Finish() => FileErrors.Guard("write", $"'{Tree.Folder}'", Writer.Finish);

    private void CopyUnlisted(Entry entry)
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
                Writer.CreateLink(entry, MayReplace(entry));
                break;
            default:
                throw new IOException("it cannot be read");
        }
    }
}
