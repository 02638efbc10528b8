namespace FecStream.Files;

/// <summary>One verification or repair: its steps in their order.</summary>
internal sealed class CheckRun : IDisposable
{
    private readonly string _setPath;
    private readonly VerifyOptions _options;
    private readonly ParityFile _parity;
    private readonly SetState _state;
    private readonly Journal _journal;

    public CheckRun(string setPath, VerifyOptions options, bool writes, CancellationToken cancellationToken)
    {
        (_setPath, _options) = (Tree.Resolve(setPath), options);
        Work work = new(options, writes ? Path.GetDirectoryName(_setPath) : null, cancellationToken);
        _parity = ParityFile.Open(setPath, alone: writes, work.Disk, work.ScratchFolder, cancellationToken);
        try
        {
            Tree tree = options.Erasures is not null && _parity.Index.Preface.IsFolder
                ? throw new ArgumentException($"A map of erasures is for a set of one file, and '{setPath}' protects a folder.")
                : Tree.Of(setPath, _parity.Index.Preface, options.Base, writes) with { Renamed = options.Renamed };
            tree = options.Base is null ? tree : tree.OrTheFolderInside(_parity.Index);
            _state = Tree.AreOneFile(tree.Root, _setPath)
                ? throw new ArgumentException($"'{setPath}' is the parity file, and not what it protects.")
                : new SetState(work, tree, _parity, options.Erasures);
            _journal = new Journal(work, tree, _parity, _setPath);
        }
        catch
        {
            _parity.Dispose();
            throw;
        }
    }

    public SetState State => _state;

    public void Check()
    {
        new Survey(_state, _setPath).Run();
        if (_journal.Interrupted() is int number && _state.Findings.TryGetValue(number, out Finding? interrupted))
        {
            interrupted.Status = FileStatus.Damaged;
        }

        if (!_state.Findings.IsEmpty)
        {
            new RenameSearch(_state).Run();
            ShiftSearch.Run(_state);
        }

        if (!_state.Findings.IsEmpty || _state.IsParityDamaged || _options.CheckParity)
        {
            new Solver(_state, _options.CheckParity).Run();
        }
    }

    /// <inheritdoc cref="Journal.Recover"/>
    public bool Recover() => _journal.Recover();

    public SetReport Verify()
    {
        Check();
        return Report();
    }

    public SetReport RepairInPlace(RepairOptions options)
    {
        _journal.Recover();
        Check();
        RefuseAStrangeBase();
        return Restore(options.RestoreModified);
    }

    /// <summary>Writes what <see cref="Check"/> has confirmed.</summary>
    public SetReport Restore(bool restoreModified)
    {
        new Restorer(_state, _journal, restoreModified).Run();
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
        copier.Run();
        return Report();
    }

    public SetReport Report()
    {
        List<Finding> findings = _state.InScope;
        HashSet<string> gone = [.. findings.Where(finding => finding.WasRenamedBack).Select(finding => finding.Donor!.Path)];
        return new SetReport
        {
            Base = _state.Tree.Root,
            FileCount = _state.Index.Entries.CountOf(EntryKind.File),
            DataBytes = _state.Index.Entries.DataBytes,
            Files =
            [
                .. findings.Where(finding => !finding.IsImplied || finding.Error is not null)
                    .Select(finding => finding.ToReport()),
                .. _state.Strangers.Where(file => !gone.Contains(file.Path))
                    .Select(file => new FileReport(file.Path, FileStatus.New)),
            ],
            IsParityDamaged = _state.IsParityDamaged,
            Margin = 1 - _state.CapacityUsed,
        };
    }

    public void Dispose()
    {
        using (_parity)
        using (_state)
        {
            _journal.Dispose();
        }
    }

    // In the wrong folder every file seems to have been renamed, and a repair would move them all out of their places.
    private void RefuseAStrangeBase()
    {
        SetPreface preface = _state.Index.Preface;
        if (_options.Base is null || !preface.IsFolder || preface.IsPart || Path.GetFileName(_state.Tree.Root) == preface.Name)
        {
            return;
        }

        List<Finding> missing =
            _state.InOrder.FindAll(finding => finding is { Status: FileStatus.Missing, Entry.Kind: EntryKind.File });
        if (missing.Count == _state.Index.Entries.CountOf(EntryKind.File)
            && missing.Find(finding => finding.Donor is not null) is Finding found)
        {
            throw new ArgumentException($"No file is in its place in '{_options.Base}', and '{found.Entry.Path}' was found as "
                + $"'{found.Donor!.Path}'. Give the protected folder itself as the base, or make a copy (--to).");
        }
    }
}
