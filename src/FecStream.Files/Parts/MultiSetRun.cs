namespace FecStream.Files;

/// <summary>
/// One verification or repair of all the parts of a tree. The caller holds the lock of the parity folder.
/// </summary>
internal sealed class MultiSetRun
{
    private readonly ProtectedTree _tree;
    private readonly IReadOnlyList<ParityPart> _parts;
    private readonly FileListing _listing;
    private readonly FolderNotes _notes;
    private readonly VerifyOptions _options;
    private readonly bool _writes;
    private readonly OperationContext _operation;
    private readonly PartAssignment _assignment;
    private readonly PathSelection? _only;
    private readonly HashSet<string> _listed;
    private readonly Dictionary<string, TreeEntry> _untrackedFiles;
    private readonly ResetTimesDetector _timeSample;

    public MultiSetRun(
        ProtectedTree tree, IReadOnlyList<ParityPart> parts, FileListing listing, FolderNotes notes,
        VerifyOptions options, bool writes,
        CancellationToken cancellationToken)
    {
        (_tree, _parts, _listing, _notes, _options, _writes) = (tree, parts, listing, notes, options, writes);
        _operation = new OperationContext(options, scratchFolder: null, cancellationToken);
        _assignment = new PartAssignment(parts, listing, notes);
        _only = options.Only is null ? null : new PathSelection(options.Only);
        _listed = [.. _assignment.Comparisons.SelectMany(comparison =>
            ScopeOf(comparison).Concat(RenamedIn(comparison)?.Values.AsEnumerable() ?? []))];
        _untrackedFiles = listing.Entries.Where(file => !_listed.Contains(file.Path)).ToDictionary(file => file.Path);
        _timeSample = new ResetTimesDetector(_operation, _assignment, listing);
        _only?.RequireAMatchAmong(_listed.Select(path => (path, false)));
    }

    public List<SetReport> ForEachPart(Func<VerifyRepairRun, SetReport> operation)
    {
        List<SetReport> reports = [];
        foreach (PartComparison comparison in _assignment.Comparisons)
        {
            Dictionary<string, string>? renamed = RenamedIn(comparison);
            HashSet<string> scope =
                [.. ScopeOf(comparison)
                    .Where(path => IsSelected(path) || IsSelected(renamed?.GetValueOrDefault(path) ?? path))];
            if (scope.Count > 0)
            {
                reports.Add(RunPart(comparison, scope, operation));
            }
        }

        // An unreadable part does not stop the check of the others, and is reported as damaged parity.
        reports.AddRange(_parts.Where(part => part.Failure is not null).Select(part => new SetReport
        {
            Base = _tree.Root,
            IsParityDamaged = true,
            ParityError = part.Failure!.Message,
            Margin = 1,
        }));
        return reports;
    }

    /// <summary>
    /// Writes a repaired copy of the files of every part, and then copies the files that no part lists.
    /// </summary>
    public SetReport Copy(RepairOptions options)
    {
        CopyDestination target = new(_operation, _tree, options);
        HashSet<string> renamed = [];
        List<SetReport> reports = ForEachPart(part =>
        {
            SetReport report = part.Copy(options);
            renamed.UnionWith(part.RenamedFiles());
            return report;
        });
        Dictionary<string, string> errors =
            target.CopyUnlisted(UntrackedEntries().Where(entry => !renamed.Contains(entry.Path)));
        target.Finish();
        return Report(reports, errors);
    }

    public SetReport Report(List<SetReport> reports, Dictionary<string, string>? newFileErrors = null) => new()
    {
        Base = _tree.Root,
        FileCount = reports.Sum(report => report.FileCount),
        DataBytes = reports.Sum(report => report.DataBytes),
        Files =
        [
            .. reports.SelectMany(report => report.Files)
                .DistinctBy(file => file.Path).OrderBy(file => file.Path, TreeEntry.PathOrder),
            .. UntrackedEntries().Select(entry => entry.Path).Order(TreeEntry.PathOrder)
                .Select(path =>
                    new FileReport(path, FileStatus.New) { Error = newFileErrors?.GetValueOrDefault(path) }),
        ],
        IsParityDamaged = reports.Exists(report => report.IsParityDamaged),
        WasParityRestored = reports.Exists(report => report.WasParityRestored)
            && reports.TrueForAll(report => report.IsParityDamaged == report.WasParityRestored),
        ParityError = reports.Select(report => report.ParityError).FirstOrDefault(error => error is not null),
        Margin = reports.Min(report => (double?)report.Margin) ?? 1,
    };

    // Edits and deletions of a held part's files were made by the user and are already accepted, so only the files that
    // the held part still covers are checked.
    private static IEnumerable<string> ScopeOf(PartComparison comparison) => comparison.Part.IsHeld
        ? comparison.RecordedPaths
        : comparison.Part.Records.Except(comparison.Superseded).Select(record => record.Path);

    private static Dictionary<string, string>? RenamedIn(PartComparison comparison) =>
        comparison.Part.IsHeld ? comparison.Renamed : null;

    private static TreeEntry Placeholder(string path, EntryKind kind) =>
        new(path, default(FileStat) with { Kind = kind });

    private bool IsSelected(string path) => _only?.Contains(path) != false;

    private IEnumerable<TreeEntry> UntrackedEntries() => _untrackedFiles.Values
        .Concat(_listing.Problems.Select(problem => problem.Path).Except(_listed)
            .Select(path => Placeholder(path, EntryKind.Special)))
        .Where(entry => IsSelected(entry.Path));

    private SetReport RunPart(
        PartComparison comparison, HashSet<string> scope, Func<VerifyRepairRun, SetReport> operation)
    {
        PartEvidence history =
            _notes.Of(comparison.Part).ToHistory(comparison.Part) with
            {
                IntactElsewhere = new(() => _timeSample.SampleNear(comparison)),
            };
        using VerifyRepairRun run =
            new(comparison.Part.Path, _options with { Renamed = RenamedIn(comparison), History = history }, _writes,
                _operation.Token);
        SetState state = run.State;

        // When a file is repaired under its new name, the folders of its old path must not be recreated.
        state.Scope =
            [.. scope,
                .. TreeEntry.WithFolders(scope.Where(path => !_writes || state.Tree.CurrentPathOf(path) == path))];
        state.UntrackedFiles.AddRange(comparison.OutdatedRecords.Count > 0 ? _untrackedFiles.Values : []);
        state.UnlistedFolders.AddRange(
            state.UntrackedFiles.SelectMany(file => TreeEntry.FoldersOf(file.Path)).Distinct()
                .Select(path => Placeholder(path, EntryKind.Folder)));
        state.FilesOfOtherSets.AddRange(
            _assignment.Lookalikes(comparison).Where(file => !_untrackedFiles.ContainsKey(file.Path)));
        SetReport report = operation(run);
        foreach (string path in state.InScope.Where(finding => finding.WasRenamedBack)
            .Select(finding => finding.MatchingFile!.Path)
            .Concat(state.Tree.Renamed?.Values ?? []))
        {
            _untrackedFiles.Remove(path);
        }

        List<PartFileRecord> files =
            [.. comparison.Part.Records.Where(file => file.Kind == EntryKind.File && scope.Contains(file.Path))];
        return report with
        {
            Files = [.. report.Files.Where(file => file.Status != FileStatus.New)],
            FileCount = files.Count,
            DataBytes = files.Sum(file => file.Size),
        };
    }
}
