namespace FecStream.Files;

/// <summary>Writes every entry that is intact or can be restored into another folder, and leaves the originals alone.</summary>
internal sealed class Copier
{
    private readonly SetState _state;
    private readonly RepairOptions _options;
    private readonly Tree _target;
    private readonly TreeWriter _writer;
    private readonly HashSet<string> _written = new(StringComparer.OrdinalIgnoreCase);

    /// <exception cref="ArgumentException">The copy would overlap the originals, or replace files without leave.</exception>
    public Copier(SetState state, RepairOptions options, string setPath)
    {
        (_state, _options) = (state, options);
        string folder = Tree.Resolve(options.Destination!);
        (string root, bool isFolder) = state.Tree;
        _target = new Tree(isFolder ? folder : Path.Join(folder, Path.GetFileName(root)), isFolder);
        _writer = new TreeWriter(state.Work, _target);
        if (state.Tree.Contains(_target.Root) || _target.Contains(state.Tree.Root))
        {
            throw new ArgumentException($"'{options.Destination}' overlaps what is protected. Choose another folder.");
        }

        foreach (Entry entry in Directory.Exists(folder) ? state.Index.Entries.All.Where(state.Covers) : [])
        {
            string path = _target.PathOf(entry.Path);
            if (entry.Kind != EntryKind.Folder && FileFacts.Of(path) is not null && (!options.Overwrite || path == setPath))
            {
                throw new ArgumentException($"'{path}' exists. Choose another folder, or allow it to be replaced (--force).");
            }
        }
    }

    public void Run()
    {
        _state.Work.Begin(SetPhase.Repairing, _state.Index.Entries.DataBytes);
        FileErrors.Guard("create", $"'{_target.Folder}'", () => _writer.CreateRoot(_state.Index.Preface));
        IEnumerable<Entry> all = _state.Index.Entries.All.Where(_state.Covers);
        IEnumerable<Entry> links = all.Where(entry => entry.Kind == EntryKind.Link);
        foreach (Entry entry in all.Where(entry => entry.Kind != EntryKind.Link).Concat(links))
        {
            Finding? finding = _state.Findings.GetValueOrDefault(entry.Number);
            bool keepsEdit = finding is { Status: FileStatus.Modified, Present: not null }
                && !(_options.RestoreModified && finding.IsRestorable);
            if (keepsEdit)
            {
                Guard(entry, () => _writer.CopyFile(_state.Tree.PathOf(entry.Path), finding!.Present!, MayReplace(entry)));
            }
            else if (finding?.IsRestorable != false)
            {
                Guard(entry, () => Create(entry));
                finding?.WasRestored = true;
                finding?.Error = null;
            }
        }

        FileErrors.Guard("write", $"'{_target.Folder}'", _writer.Finish);
    }

    // A copy with a hole in it is of little use, so the first failure ends it.
    private void Guard(Entry entry, Action step) => FileErrors.Guard("write", $"'{_target.PathOf(entry.Path)}'", step);

    private void Create(Entry entry) => _writer.Create(entry, _state, MayReplace(entry));

    // On a disk that ignores letter case, what has an entry's name may be another that has just been written.
    private bool MayReplace(Entry entry)
    {
        string path = _writer.PathOf(entry.Path);
        return _options.Overwrite && (_written.Add(entry.Path)
            ? FileFacts.Of(path) is not null
            : Directory.EnumerateFileSystemEntries(Path.GetDirectoryName(path)!).Contains(path));
    }
}
