namespace FecStream.Files;

/// <summary>Runs the steps of verifying, repairing, copying or undoing for one parity set, in their order.</summary>
internal sealed class VerifyRepairRun : IDisposable
{
    private const int ManyFindings = 100_000;

    private readonly string _setPath;
    private readonly VerifyOptions _options;
    private readonly ParityFile? _ownParity;
    private readonly SetState _state;
    private readonly SafeWriter _writer;
    private readonly SetUndoHistory _undo;
    private PathSelection? _only;

    /// <param name="setPath">The parity file.</param>
    /// <param name="options">What to check, and how.</param>
    /// <param name="writes">Whether the run may change the files.</param>
    /// <param name="cancellationToken">Cancels the run.</param>
    /// <param name="open">The parity file and its tree, if the caller has it open and locked already.</param>
    public VerifyRepairRun(
        string setPath, VerifyOptions options, bool writes, CancellationToken cancellationToken,
        (ParityFile Parity, ProtectedTree Tree)? open = null)
    {
        (_setPath, _options) = (ProtectedTree.Resolve(setPath), options);
        _only = options.Only is null ? null : new PathSelection(options.Only);
        OperationContext operation = new(options, writes ? Path.GetDirectoryName(_setPath) : null, cancellationToken);
        ParityFile parity = open?.Parity
            ?? (_ownParity =
                ParityFile.Open(
                    setPath, exclusive: writes, operation.Reader, operation.ScratchFolder, cancellationToken));
        try
        {
            ProtectedTree tree = open?.Tree ?? FindTree(setPath, parity.Index, writes);
            _state = new SetState(operation, tree with { Renamed = options.Renamed }, parity, options.Erasures);
            _undo = new SetUndoHistory(
                operation, tree, SetUndoHistory.FoldersFor(_setPath, tree, parity.Index.Preface.IsPart));
            _writer = new SafeWriter(operation, new SetRepairSource(_state, _setPath), _undo);
        }
        catch
        {
            _ownParity?.Dispose();
            throw;
        }
    }

    public SetState State => _state;

    /// <summary>
    /// Prepares a run on a single parity file that the user has named. The run is limited to the entries that <see
    /// cref="VerifyOptions.Only"/> selects, and their parent folders.
    /// </summary>
    /// <exception cref="ArgumentException">A pattern matches no entry.</exception>
    public VerifyRepairRun ForSingleSet()
    {
        if (_state.Index.Preface.IsPart)
        {
            MovedFileSearch.Find(_state, _setPath);
        }

        IEnumerable<TreeEntry> all = _state.Index.Entries.All;
        _only = _options.Only is null ? null : new PathSelection([.. _options.Only.Select(AsRecorded)]);
        _only?.RequireAMatchAmong(all.Select(entry => (entry.Path, entry.Kind == EntryKind.Folder)));
        if (_only is not null)
        {
            // A moved file is repaired under its new path, so its old parent folders must not be recreated.
            List<string> selected = [.. all.Where(IsSelected).Select(entry => entry.Path)];
            _state.Scope =
                [.. selected,
                    .. TreeEntry.WithFolders(selected.Where(path => _state.Tree.CurrentPathOf(path) == path))];
        }

        return this;
    }

    /// <summary>
    /// Finds the entries that differ, computes their correct content, and classifies each difference as damage or an
    /// edit. It writes nothing.
    /// </summary>
    public void Check()
    {
        PartEvidence history = _options.History;
        WriteDetector changeTimes =
            new(_state.Tree, _setPath, FileStat.Of(_setPath) ?? default, _state.Index.Preface.IsPart,
                history.ConfirmedBy);
        EvidenceCollector evidence = new(changeTimes)
        {
            IntactElsewhere = history.IntactElsewhere,
            AreTimesLostElsewhere = history.AreTimesLostElsewhere,
        };
        bool stopsIfScopeIsIntact = _only is not null && !_options.CheckParity;
        if (!new DamageScan(_state, _setPath, evidence.Intact).Run(stopsIfScopeIsIntact))
        {
            return;
        }

        if (!_state.Findings.IsEmpty)
        {
            new RenameSearch(_state).Run();
            ShiftSearch.Run(_state);
            CollectGarbageIfManyDiffer();
        }

        if (!_state.Findings.IsEmpty || _state.IsParityDamaged || _options.CheckParity)
        {
            new SetSolver(_state, _options.CheckParity).Run();
            new DifferenceClassifier(_state, evidence, history, _undo).Run(_writer.InterruptedFiles());
            CollectGarbageIfManyDiffer();
        }
    }

    /// <summary>Finishes the writes of runs that were killed. Returns whether any file was written to.</summary>
    public bool Recover() => _writer.Recover();

    /// <summary>
    /// The current paths of the files that an unfinished repair has changed, each with its correct hash.
    /// </summary>
    public Dictionary<string, ContentHash> HalfRepairedFiles() =>
        _writer.HalfRepairedFiles().ToDictionary(file => file.Path, file => CellHashScheme.FromDigest(file.Hash));

    public SetReport Verify()
    {
        Check();
        return Report();
    }

    public SetReport RepairInPlace(RepairOptions options)
    {
        Recover();
        Check();
        RejectWrongBase();
        RestoreFiles(options.RestoreModified);
        return RestoreParity();
    }

    /// <summary>Writes the files that <see cref="Check"/> has confirmed.</summary>
    public void RestoreFiles(bool restoreModified) => new SetRestorer(_state, _writer, restoreModified).Run();

    /// <summary>Rewrites the parity file if it is damaged, and returns the report of the whole run.</summary>
    public SetReport RestoreParity()
    {
        SetReport report = Report();
        bool rewritten = false;
        string? error = report.IsParityDamaged
            ? FileErrors.Try(() => rewritten = ParityRewriter.TryRewrite(_state, _setPath))
            : null;
        return report with { WasParityRestored = rewritten, ParityError = error };
    }

    /// <summary>Writes a repaired copy into another folder, and leaves the originals unchanged.</summary>
    public SetReport Copy(RepairOptions options)
    {
        RepairedCopyWriter copier = new(_state, options, _setPath);
        Check();

        // A file that was only renamed is copied under its recorded name. If the set is a part, the caller copies the
        // files that the part does not list.
        HashSet<string> renamed = RenamedFiles();
        IEnumerable<TreeEntry> unlisted = _state.Index.Preface.IsPart ? [] : _state.UntrackedFiles
            .Concat(_state.UnlistedFolders.ExceptBy(renamed.SelectMany(TreeEntry.FoldersOf), folder => folder.Path))
            .Where(entry => IsSelected(entry) && !renamed.Contains(entry.Path));
        return Report(copier.Run(unlisted));
    }

    public UndoReport Undo(IReadOnlyList<string>? only) => _writer.Undo(only);

    /// <summary>
    /// The current paths of the missing files that were found under another name, with their content and modification
    /// time unchanged.
    /// </summary>
    public HashSet<string> RenamedFiles() => [.. _state.InScope
        .Where(finding => finding is { Status: FileStatus.Missing, IsExactMatch: true, IsRestorable: true }
            && finding.MatchingFile!.Stat.Modified.MatchesRecorded(finding.Entry.Stat.Modified))
        .Select(finding => finding.MatchingFile!.Path)];

    public SetReport Report(Dictionary<string, string>? newFileErrors = null)
    {
        List<DifferingEntry> findings = _state.InScope;
        HashSet<string> gone =
            [.. findings.Where(finding => finding.WasRenamedBack).Select(finding => finding.MatchingFile!.Path)];
        List<TreeEntry>? selected = _only is null
            ? null
            : [.. _state.Index.Entries.All.Where(entry => entry.Kind == EntryKind.File && _state.Covers(entry))];
        PackedFileReports files = [];
        files.AddRange(findings.Where(finding => !finding.IsImplied || finding.Error is not null)
            .Select(finding => finding.ToReport())
            .Select(file => file with { Path = _state.Tree.CurrentPathOf(file.Path) }));
        files.AddRange(_state.UntrackedFiles.Where(file => !gone.Contains(file.Path) && IsSelected(file))
            .Select(file =>
                new FileReport(file.Path, FileStatus.New) { Error = newFileErrors?.GetValueOrDefault(file.Path) }));
        return new SetReport
        {
            Base = _state.Tree.Root,
            FileCount = selected?.Count ?? _state.Index.Entries.CountOf(EntryKind.File),
            DataBytes = selected?.Sum(file => file.Size) ?? _state.Index.Entries.DataBytes,
            Files = files,
            IsParityDamaged = _only is null && _state.IsParityDamaged,
            Margin = 1 - _state.CapacityUsed,
        };
    }

    public void Dispose()
    {
        using (_ownParity)
        using (_state)
        {
            _writer.Dispose();
        }
    }

    // The tables of a finished step are large objects, which the runtime would keep beside those of the next step.
    private void CollectGarbageIfManyDiffer()
    {
        if (_state.Findings.Count >= ManyFindings)
        {
            ManagedHeap.Shrink();
        }
    }

    private bool IsSelected(TreeEntry entry) => _only?.Contains(entry.Path, entry.Kind == EntryKind.Folder) != false;

    // Converts a pattern to the letter case that the set recorded. On a disk that ignores case, a report spells a name
    // as the disk does, and the user may pass that spelling back.
    private string AsRecorded(string pattern)
    {
        string path = pattern.StartsWith("./", StringComparison.Ordinal) ? pattern[2..] : pattern;
        TreeEntry? recorded = _state.Index.Entries.All.FirstOrDefault(entry =>
            entry.Path != path && entry.Path.Equals(path, StringComparison.OrdinalIgnoreCase)
                && ProtectedTree.IsValidOnThisSystem(entry.Path)
            && ProtectedTree.AreSameFile(_state.Tree.PathOf(entry.Path), _state.Tree.PathOf(path)));
        return recorded is null ? pattern : PathSelection.PatternFor(recorded.Path);
    }

    private ProtectedTree FindTree(string setPath, SetIndex index, bool writes)
    {
        if (_options.Erasures is not null && index.Preface.IsFolder)
        {
            throw new ArgumentException(
                $"A map of erasures is for a set of one file, and '{setPath}' protects a folder.");
        }

        ProtectedTree tree = ProtectedTree.Of(setPath, index, _options.Base, writes);
        tree = _options.Base is null ? tree : tree.PreferRecordedSubfolder(index);
        return ProtectedTree.AreSameFile(tree.Root, _setPath)
            ? throw new ArgumentException($"'{setPath}' is the parity file, and not what it protects.")
            : tree;
    }

    // If the base is the wrong folder, every file seems to have been renamed, and a repair would move all of them.
    private void RejectWrongBase()
    {
        StoredSetSettings preface = _state.Index.Preface;
        if (_options.Base is null || !preface.IsFolder || preface.IsPart
            || Path.GetFileName(_state.Tree.Root) == preface.Name)
        {
            return;
        }

        List<DifferingEntry> missing =
            _state.SortedFindings.FindAll(finding =>
                finding is { Status: FileStatus.Missing, Entry.Kind: EntryKind.File });
        if (missing.Count == _state.Index.Entries.CountOf(EntryKind.File)
            && missing.Find(finding => finding.MatchingFile is not null) is DifferingEntry found)
        {
            throw new ArgumentException($"No file is in its place in '{_options.Base}', and '{found.Entry.Path}' was "
                + $"found as '{found.MatchingFile!.Path}'. Give the protected folder itself as the "
                + "base, or make a repaired copy.").WithNextStep(NextStep.NameBaseOrCopy);
        }
    }
}
