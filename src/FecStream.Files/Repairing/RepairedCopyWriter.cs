namespace FecStream.Files;

/// <summary>
/// Writes every entry that is intact or can be restored into another folder, and leaves the originals alone.
/// </summary>
internal sealed class RepairedCopyWriter
{
    private readonly SetState _state;
    private readonly RepairOptions _options;
    private readonly CopyDestination _target;

    /// <exception cref="ArgumentException">
    /// The copy would overlap the originals, or would replace files although overwriting is not allowed.
    /// </exception>
    public RepairedCopyWriter(SetState state, RepairOptions options, string setPath)
    {
        (_state, _options) = (state, options);
        bool isDevice = FileStat.Of(state.Tree.Root)?.IsBlockDevice == true;
        _target = new CopyDestination(
            state.Operation, state.Tree, options, isDevice ? DeviceCopyName() : Path.GetFileName(state.Tree.Root));
        bool targetExists = FileSystem.IsFolder(_target.Tree.Folder);
        foreach (TreeEntry entry in targetExists ? state.Index.Entries.All.Where(state.Covers) : [])
        {
            string path = _target.Tree.PathOf(entry.Path);
            bool wouldReplace = entry.Kind != EntryKind.Folder && FileStat.Of(path) is not null;
            if (wouldReplace && path == setPath)
            {
                throw new ArgumentException($"'{path}' exists, and is the parity file. Choose another folder.");
            }

            if (wouldReplace && !options.Overwrite)
            {
                throw new ArgumentException($"'{path}' exists. Choose another folder, or allow it to be replaced.")
                    .WithNextStep(NextStep.AllowOverwrite);
            }
        }

        string DeviceCopyName() =>
            ProtectedTree.IsValidOnThisSystem(state.Index.Preface.Name) ? state.Index.Preface.Name : "image";
    }

    /// <param name="unlisted">Entries that are not in the set, and are to be copied as they are.</param>
    /// <returns>The error for each unlisted path that could not be copied.</returns>
    public Dictionary<string, string> Run(IEnumerable<TreeEntry> unlisted)
    {
        _state.Operation.Begin(SetPhase.Repairing, _state.Index.Entries.DataBytes);
        int rootMode = SetRestorer.RootModeFor(_state.Index.Preface);
        FileErrors.Guard("create", $"'{_target.Tree.Folder}'", () => _target.Writer.CreateRoot(rootMode));
        IEnumerable<TreeEntry> all = _state.Index.Entries.All.Where(_state.Covers);
        IEnumerable<TreeEntry> symlinks = all.Where(entry => entry.Kind == EntryKind.Link);
        foreach (TreeEntry entry in all.Where(entry => entry.Kind != EntryKind.Link).Concat(symlinks))
        {
            // A write error ends the whole copy. A read error skips only that file.
            FileErrors.Guard("write", $"'{_target.Tree.PathOf(entry.Path)}'", () => Copy(entry));
        }

        Dictionary<string, string> errors = _target.CopyUnlisted(unlisted);
        _target.Finish();
        foreach (DifferingEntry restored in _state.InScope.Where(finding =>
            finding is { WasRestored: true, Entry.Kind: EntryKind.File }))
        {
            restored.Error =
                FileErrors.Try(() => _target.Writer.ReadBack(new ConfirmedSetEntry(_state, restored.Entry)));
            restored.WasRestored = restored.Error is null;
        }

        return errors;
    }

    private void Copy(TreeEntry entry)
    {
        DifferingEntry? finding = _state.Findings.GetValueOrDefault(entry.Number);
        bool keepsEdit = finding is { Status: FileStatus.Modified, Present: not null }
            && !(_options.RestoreModified && finding.IsRestorable);
        bool mayReplace = _target.MayReplace(entry);
        if (entry.Kind != EntryKind.Folder && !mayReplace && FileStat.Of(_target.Tree.PathOf(entry.Path)) is not null)
        {
            RecordFailure(entry, "another file has its name there, perhaps in another letter case");
            return;
        }

        try
        {
            if (keepsEdit)
            {
                _target.Writer.CopyFile(_state.Tree.PathOf(entry.Path), finding!.Present!, mayReplace);
                finding.Error = null;
            }
            else if (finding?.IsRestorable != false)
            {
                _target.Writer.Create(new ConfirmedSetEntry(_state, entry), mayReplace);
                finding?.WasRestored = true;
                finding?.Error = null;
            }
        }
        catch (UnreadableSourceException failure)
        {
            RecordFailure(entry, failure.Message);
        }
    }

    // An intact file has no DifferingEntry yet, so one is added to carry the error.
    private void RecordFailure(TreeEntry entry, string reason) => _state.Findings
        .GetOrAdd(entry.Number, _ => new DifferingEntry(entry, FileStatus.Unreadable) { IsRestorable = true })
        .Error = $"it was not copied: {reason}";
}
