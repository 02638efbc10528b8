namespace FecStream.Files;

/// <summary>One verification or repair: its steps in their order.</summary>
internal sealed class VerifyRepairRun : IDisposable
{
    private readonly string _setPath;
    private readonly VerifyOptions _options;
    private readonly ParityFile? _ownParity;
    private readonly SetState _state;
    private readonly Journal _journal;
    private readonly UndoStore _undo;
    private PathSelection? _only;

    /// <param name="setPath">The parity file.</param>
    /// <param name="options">What to check, and how.</param>
    /// <param name="writes">Whether the run may change the files.</param>
    /// <param name="cancellationToken">Stops it.</param>
    /// <param name="open">The parity file and its tree, if the caller has it open and locked already.</param>
    public VerifyRepairRun(
        string setPath, VerifyOptions options, bool writes, CancellationToken cancellationToken,
        (ParityFile Parity, Tree Tree)? open = null)
    {
        (_setPath, _options) = (Tree.Resolve(setPath), options);
        _only = options.Only is null ? null : new PathSelection(options.Only);
        OperationContext operation = new(options, writes ? Path.GetDirectoryName(_setPath) : null, cancellationToken);
        ParityFile parity = open?.Parity
            ?? (_ownParity =
                ParityFile.Open(
                    setPath, exclusive: writes, operation.Reader, operation.ScratchFolder, cancellationToken));
        try
        {
            Tree tree = open?.Tree ?? FindTree(setPath, parity.Index, writes);
            _state = new SetState(operation, tree with { Renamed = options.Renamed }, parity, options.Erasures);
            _journal = new Journal(_state, _setPath);
            _undo = new UndoStore(operation, tree, UndoStore.FoldersFor(_setPath, tree, parity.Index.Preface.IsPart));
        }
        catch
        {
            _ownParity?.Dispose();
            throw;
        }
    }

    public SetState State => _state;

    /// <summary>
    /// Prepares a run on one parity file that a user has named. It is narrowed to what <see cref="VerifyOptions.Only"/>
    /// names, and the folders on the way to that.
    /// </summary>
    /// <exception cref="ArgumentException">A pattern names nothing.</exception>
    public VerifyRepairRun Alone()
    {
        if (_state.Index.Preface.IsPart)
        {
            MovedFiles.Find(_state, _setPath);
        }

        IEnumerable<Entry> all = _state.Index.Entries.All;
        _only = _options.Only is null ? null : new PathSelection([.. _options.Only.Select(AsRecorded)]);
        _only?.RequireAMatchAmong(all.Select(entry => (entry.Path, entry.Kind == EntryKind.Folder)));
        if (_only is not null)
        {
            // The old folders of a file that is repaired under its new name must not come back.
            List<string> selected = [.. all.Where(IsSelected).Select(entry => entry.Path)];
            _state.Scope =
                [.. selected, .. Entry.WithFolders(selected.Where(path => _state.Tree.Current(path) == path))];
        }

        return this;
    }

    public void Check()
    {
        PartHistory history = _options.History;
        ChangeTimes changeTimes =
            new(_state.Tree, _setPath, FileStat.Of(_setPath) ?? default, _state.Index.Preface.IsPart,
                history.ConfirmedBy);
        EvidenceCollector evidence =
            new(changeTimes)
            {
                IntactElsewhere = history.IntactElsewhere,
                AreTimesLostElsewhere =
                history.AreTimesLostElsewhere
            };
        if (!new TreeScan(_state, _setPath, evidence.Intact).Run(
            stopsIfScopeIsIntact: _only is not null && !_options.CheckParity))
        {
            return;
        }

        if (!_state.Findings.IsEmpty)
        {
            new RenameSearch(_state).Run();
            ShiftSearch.Run(_state);
        }

        if (!_state.Findings.IsEmpty || _state.IsParityDamaged || _options.CheckParity)
        {
            new SetSolver(_state, _options.CheckParity).Run();
            new DifferenceClassifier(_state, evidence, history, _undo).Run(_journal.Interrupted());
        }
    }

    /// <summary>Finishes the writes of runs that were killed. Returns whether it has written to any file.</summary>
    public bool Recover()
    {
        List<(Entry Entry, bool IsComplete)> written = _journal.Recover();
        foreach ((Entry entry, _) in written.Where(file => file.IsComplete))
        {
            _undo.MarkFinished(_state.Index.HashOf(entry), _state.Tree.Current(entry.Path));
        }

        return written.Count > 0;
    }

    /// <summary>
    /// The present paths of the files that an unfinished repair has changed, with the hashes that they are to have.
    /// </summary>
    public Dictionary<string, ContentHash> HalfRepairedFiles() => _journal.Interrupted()
        .Select(number => _state.Index.Entries[number]).Select(entry => (entry.Path, Hash: _state.Index.HashOf(entry)))
        .Concat(_undo.HalfRepairedFiles()).DistinctBy(file => file.Path).ToDictionary();

    public SetReport Verify()
    {
        Check();
        return Report();
    }

    public SetReport RepairInPlace(RepairOptions options)
    {
        Recover();
        Check();
        RefuseAStrangeBase();
        RestoreFiles(options.RestoreModified);
        return RestoreParity();
    }

    /// <summary>Writes the files that <see cref="Check"/> has confirmed.</summary>
    public void RestoreFiles(bool restoreModified) => new Restorer(_state, _journal, _undo, restoreModified).Run();

    /// <summary>Writes the parity file anew if it is damaged, and reports on the whole run.</summary>
    public SetReport RestoreParity()
    {
        SetReport report = Report();
        bool rewritten = false;
        string? error = report.IsParityDamaged
            ? FileErrors.Try(() => rewritten = ParityRewriter.TryRewrite(_state, _setPath))
            : null;
        return report with { WasParityRestored = rewritten, ParityError = error };
    }

    public SetReport Copy(RepairOptions options)
    {
        Copier copier = new(_state, options, _setPath);
        Check();

        // A file that was only renamed is copied under its recorded name. What a part does not list is its caller's to
        // copy.
        HashSet<string> renamed = RenamedFiles();
        IEnumerable<Entry> unlisted = _state.Index.Preface.IsPart ? [] : _state.UntrackedFiles
            .Concat(_state.UnlistedFolders.ExceptBy(renamed.SelectMany(Entry.FoldersOf), folder => folder.Path))
            .Where(entry => IsSelected(entry) && !renamed.Contains(entry.Path));
        return Report(copier.Run(unlisted));
    }

    public UndoReport Undo(IReadOnlyList<string>? only)
    {
        Recover();
        return new Undoer(_state.Operation, _state.Tree, _undo).Run(only);
    }

    /// <summary>The present paths of the missing files that were found whole, and with their times.</summary>
    public HashSet<string> RenamedFiles() => [.. _state.InScope
        .Where(finding => finding is { Status: FileStatus.Missing, IsExactMatch: true, IsRestorable: true }
            && finding.MatchingFile!.Stat.Modified.StandsFor(finding.Entry.Stat.Modified))
        .Select(finding => finding.MatchingFile!.Path)];

    public SetReport Report(Dictionary<string, string>? newFileErrors = null)
    {
        List<DifferingEntry> findings = _state.InScope;
        HashSet<string> gone =
            [.. findings.Where(finding => finding.WasRenamedBack).Select(finding => finding.MatchingFile!.Path)];
        List<Entry>? selected = _only is null
            ? null
            : [.. _state.Index.Entries.All.Where(entry => entry.Kind == EntryKind.File && _state.Covers(entry))];
        return new SetReport
        {
            Base = _state.Tree.Root,
            FileCount = selected?.Count ?? _state.Index.Entries.CountOf(EntryKind.File),
            DataBytes = selected?.Sum(file => file.Size) ?? _state.Index.Entries.DataBytes,
            Files =
            [
                .. findings.Where(finding => !finding.IsImplied || finding.Error is not null)
                    .Select(finding => finding.ToReport() with { Path = _state.Tree.Current(finding.Entry.Path) }),
                .. _state.UntrackedFiles.Where(file => !gone.Contains(file.Path) && IsSelected(file))
                    .Select(file => new FileReport(
                        file.Path, FileStatus.New) { Error = newFileErrors?.GetValueOrDefault(file.Path) }),
            ],
            IsParityDamaged = _only is null && _state.IsParityDamaged,
            Margin = 1 - _state.CapacityUsed,
        };
    }

    public void Dispose()
    {
        using (_ownParity)
        using (_state)
        {
            _journal.Dispose();
        }
    }

    private bool IsSelected(Entry entry) => _only?.Contains(entry.Path, entry.Kind == EntryKind.Folder) != false;

    // On a disk that ignores letter case, a report names a file as the disk spells it, and the user repeats that.
    private string AsRecorded(string pattern)
    {
        string path = pattern.StartsWith("./", StringComparison.Ordinal) ? pattern[2..] : pattern;
        Entry? recorded = _state.Index.Entries.All.FirstOrDefault(entry =>
            entry.Path != path && entry.Path.Equals(path, StringComparison.OrdinalIgnoreCase)
                && Tree.IsUsable(entry.Path)
            && Tree.AreOneFile(_state.Tree.PathOf(entry.Path), _state.Tree.PathOf(path)));
        return recorded is null ? pattern : PathSelection.PatternFor(recorded.Path);
    }

    private Tree FindTree(string setPath, SetIndex index, bool writes)
    {
        if (_options.Erasures is not null && index.Preface.IsFolder)
        {
            throw new ArgumentException(
                $"A map of erasures is for a set of one file, and '{setPath}' protects a folder.");
        }

        Tree tree = Tree.Of(setPath, index, _options.Base, writes);
        tree = _options.Base is null ? tree : tree.OrTheFolderInside(index);
        return Tree.AreOneFile(tree.Root, _setPath)
            ? throw new ArgumentException($"'{setPath}' is the parity file, and not what it protects.")
            : tree;
    }

    // In the wrong folder every file seems to have been renamed, and a repair would move them all out of their places.
    private void RefuseAStrangeBase()
    {
        SetPreface preface = _state.Index.Preface;
        if (_options.Base is null || !preface.IsFolder || preface.IsPart
            || Path.GetFileName(_state.Tree.Root) == preface.Name)
        {
            return;
        }

        List<DifferingEntry> missing =
            _state.InOrder.FindAll(finding => finding is { Status: FileStatus.Missing, Entry.Kind: EntryKind.File });
        if (missing.Count == _state.Index.Entries.CountOf(EntryKind.File)
            && missing.Find(finding => finding.MatchingFile is not null) is DifferingEntry found)
        {
            throw new ArgumentException($"No file is in its place in '{_options.Base}', and '{found.Entry.Path}' was "
                + $"found as '{found.MatchingFile!.Path}'. Give the protected folder itself as the "
                + "base, or make a copy (--to).");
        }
    }
}
