namespace FecStream.Files;

/// <summary>
/// Decides whether a new version of a set may replace the old one and, if asked, first repairs damaged files with the
/// old parity.
/// </summary>
internal sealed class SetUpdateApproval(
    OperationContext operation, ProtectedTree tree, ParityFile old, string setPath, ProtectOptions options)
{
    private readonly PathSelection _accepted = new(options.Accept);
    private readonly Dictionary<string, string> _repairErrors = [];
    private bool _hasTriedRepair;

    public List<FileReport> Repaired { get; } = [];

    /// <summary>
    /// Completes the writes of a repair that was killed. The half-written file would otherwise look like an edit.
    /// </summary>
    public void Recover()
    {
        using VerifyRepairRun run = OpenRun(renamed: null);
        run.Recover();
    }

    /// <summary>
    /// Whether any file or folder of the old set is now unreadable or changing, and the user has not accepted that. The
    /// old parity may be the only way to repair it.
    /// </summary>
    public bool WouldLoseProtection(IEnumerable<FileProblem> problems) => UpdateCheck.ListsAnyOf(old.Index, problems
        .Where(problem =>
            problem.Kind is ProblemKind.Unreadable or ProblemKind.Changed && !_accepted.Contains(problem.Path, true))
        .Select(problem => problem.Path));

    public UpdateCheck Compare(SetIndex current, List<FileProblem> failed)
    {
        using VerifyRepairRun run = OpenRun(renamed: null);
        EvidenceCollector evidence =
            new(new WriteDetector(tree, setPath, FileStat.Of(setPath) ?? default, isPart: false));
        return new UpdateCheck(tree, old.Index, current, evidence)
        {
            Unreadable = [.. failed.Select(problem => problem.Path)],
            HalfRepaired = run.HalfRepairedFiles(),
        }.Run();
    }

    /// <summary>The folders that seem to be on a disk that is not mounted.</summary>
    /// <exception cref="IOException">The whole protected folder seems to be on a disk that is not mounted.</exception>
    public List<FileProblem> UnmountedFolders(UpdateCheck check, SetIndex current)
    {
        ExcludeRules excluded = new(current.Preface.Exclude);
        List<TreeEntry> gone =
            check.Deleted.FindAll(file => !_accepted.Contains(file.Path) && !excluded.Covers(file.Path));
        if (gone.Count > 0 && current.Entries.CountOf(EntryKind.File) == 0)
        {
            throw new IOException(
                $"'{tree.Root}' has no files left, as if its disk were not mounted. The set was not changed.")
                .WithNextStep(NextStep.AcceptEmptyFolder);
        }

        IEnumerable<TreeEntry> all = old.Index.Entries.All;
        HashSet<int> goneNumbers = [.. gone.Select(file => file.Number)];
        IEnumerable<(string, long, bool)> files = all.Where(entry => entry.Kind == EntryKind.File)
            .Select(file => (file.Path, file.Size, goneNumbers.Contains(file.Number)));
        IEnumerable<string> mountPoints = all.Where(entry => entry.Stat.IsMountPoint).Select(entry => entry.Path);
        return gone.Count == 0 ? [] : UnmountedFolderDetector.Find(tree, current.Preface.Exclude, files, mountPoints);
    }

    /// <summary>
    /// Repairs the damaged files that the policy allows. Only one repair is attempted in an update. Returns true if
    /// files were written, so that they must be read again.
    /// </summary>
    public bool TryRepair(UpdateCheck check)
    {
        ChangeActionRule rule = RepairPolicy.ForUpdate(options.Repair, _accepted);
        List<DamagedFile> wanted =
            check.Damaged.FindAll(file =>
                rule(file.Cause ?? DifferenceCause.ReadError, file.Now.Path) == ChangeAction.Repair);
        if (_hasTriedRepair || wanted.Count == 0)
        {
            return false;
        }

        _hasTriedRepair = true;
        using VerifyRepairRun run = OpenRun(check.Renamed.Count > 0 ? check.Renamed : null);
        SetState state = run.State;
        state.FilesOfOtherSets.AddRange(check.Renamed.Count > 0 ? check.Unmatched : []);
        state.Scope = [.. wanted.Select(file => file.Recorded.Path)];
        bool hasRecovered = run.Recover();
        run.Check();
        List<DifferingEntry> findings = state.InScope.FindAll(finding => finding.Present is not null);
        state.Scope = [.. findings.Where(finding => !new ContentDifference(state, finding).MayBeAnotherFile())
            .Select(finding => finding.Entry.Path)];
        run.RestoreFiles(restoreModified: false);
        foreach (DifferingEntry finding in findings)
        {
            string path = state.Tree.CurrentPathOf(finding.Entry.Path);
            if (finding.WasRestored)
            {
                Repaired.Add(finding.ToReport() with { Path = path });
            }
            else
            {
                _repairErrors[path] = WhyNotRepaired(state, finding);
            }
        }

        return hasRecovered || Repaired.Count > 0;
    }

    /// <summary>Returns a problem for each damaged file that blocks the update.</summary>
    public List<FileProblem> Refusals(UpdateCheck check, List<FileProblem> failed)
    {
        Dictionary<string, FileProblem> readErrors = failed.ToDictionary(problem => problem.Path);
        return [.. check.Damaged.Where(file => !_accepted.Contains(file.Now.Path)).Select(file =>
        {
            string origin =
                file.Recorded.Path == file.Now.Path ? "" : $"it seems to be '{file.Recorded.Path}', renamed; ";
            FileProblem problem = file.Cause is DifferenceCause cause
                ? new FileProblem(
                    file.Now.Path, ProblemKind.Damaged, origin + RepairPolicy.Explain(cause)) { Cause = cause }
                : readErrors[file.Now.Path];
            problem = problem with { RecordedPath = file.Recorded.Path };
            return _repairErrors.TryGetValue(file.Now.Path, out string? error)
                ? problem with { Reason = $"{problem.Reason}. It was not repaired: {error}", HasFailedRepair = true }
                : problem;
        })];
    }

    private static string WhyNotRepaired(SetState state, DifferingEntry finding) => finding switch
    {
        { IsRestorable: false } => "too much is damaged, edited or deleted for the parity",
        _ when !state.Covers(finding.Entry) => ContentDifference.MayBeAnotherFileReason,
        { Status: FileStatus.Modified } => "it seems to have been edited too",
        _ => finding.Error ?? "it could not be written",
    };

    private VerifyRepairRun OpenRun(Dictionary<string, string>? renamed) =>
        new(setPath, options.ForCheck() with { Renamed = renamed }, writes: true, operation.Token, (old, tree));
}
