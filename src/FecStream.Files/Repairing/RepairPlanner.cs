namespace FecStream.Files;

/// <summary>The decision on how to restore one entry of a parity set.</summary>
/// <param name="Finding">The entry, and how it differs.</param>
/// <param name="Method">How the entry is restored.</param>
/// <param name="KeepAs">The name under which to keep whatever now has the entry's name; null to keep no copy.</param>
internal sealed record PlannedRepair(DifferingEntry Finding, RepairMethod Method, string? KeepAs);

/// <summary>
/// Decides how, and in what order, to restore the entries whose content is confirmed. It writes nothing.
/// </summary>
internal sealed class RepairPlanner
{
    private readonly SetState _state;
    private readonly List<DifferingEntry> _all;
    private readonly HashSet<string?> _matchingFiles;
    private readonly HashSet<string?> _matchingFilesThatMustStay;
    private readonly HashSet<string> _untrackedFiles;
    private readonly HashSet<string> _keptNames = [];
    private readonly bool _anyIsLost;

    public RepairPlanner(SetState state)
    {
        (_state, _all) = (state, state.InScope);
        _matchingFiles = [.. _all.Select(finding => finding.MatchingFile?.Path)];
        _matchingFilesThatMustStay =
            [.. _all.Where(finding => finding.Status != FileStatus.Missing)
                .Select(finding => finding.MatchingFile?.Path)];
        _untrackedFiles = [.. state.UntrackedFiles.Select(untracked => untracked.Path)];
        _anyIsLost = _all.Exists(finding => finding.ToReport().IsLost);
    }

    public List<PlannedRepair> Plan(bool restoreModified)
    {
        // If every byte is lost, the disk is not mounted or the base is wrong. Creating the empty folders would only
        // mislead the user.
        long lost = _all.Sum(finding =>
            finding is { IsRestorable: false, Status: FileStatus.Missing } ? finding.Entry.Size : 0);
        bool isEverythingLost = lost > 0 && lost == _state.Index.Entries.DataBytes;
        return isEverythingLost ? [] : [.. _all
            .Where(finding => finding.IsRestorable && (restoreModified || finding.Status != FileStatus.Modified))
            .Select(PlanFor)
            .OrderBy(repair => repair.Method)];
    }

    private PlannedRepair PlanFor(DifferingEntry finding)
    {
        RepairMethod method = MethodFor(finding);
        bool keepsOldFile = method == RepairMethod.InPlace
            ? finding.Status == FileStatus.Modified
            : finding.Status != FileStatus.Missing;
        return new PlannedRepair(finding, method, keepsOldFile ? KeptNameFor(finding) : null);
    }

    private RepairMethod MethodFor(DifferingEntry finding) => finding switch
    {
        { Entry.Kind: EntryKind.Link } => RepairMethod.CreateSymlink,
        { Status: FileStatus.Missing, IsExactMatch: true, MatchingFile: TreeEntry matchingFile }
            when matchingFile.Stat.Modified.MatchesRecorded(finding.Entry.Stat.Modified)
                && _untrackedFiles.Contains(matchingFile.Path)
                && _matchingFilesThatMustStay.Add(matchingFile.Path) => RepairMethod.RenameBack,
        { Present: null } => RepairMethod.Create,

        // Writing in place would also change the other names of a hard-linked file, or destroy what may be a different
        // file under the wrong name.
        { Status: FileStatus.Modified, Present.Stat.HasHardLinks: true } or { HasConflictingHardLink: true } =>
            RepairMethod.Replace,
        _ when _matchingFiles.Contains(finding.Entry.Path) => RepairMethod.Replace,
        _ when _anyIsLost && !RepairPolicy.IsCertainDamage(finding.Cause)
            && new ContentDifference(_state, finding).IsMostlyDifferent() => RepairMethod.Replace,
        _ => RepairMethod.InPlace,
    };

    private string KeptNameFor(DifferingEntry finding)
    {
        ProtectedTree tree = _state.Tree;
        string name =
            InternalFileNames.Shortened(
                tree.IsFolder ? tree.CurrentPathOf(finding.Entry.Path) : Path.GetFileName(tree.Root))
                + (finding.Status == FileStatus.Modified ? ".modified" : ".damaged");

        // An error is ignored here. If the folder cannot be read, the repair itself fails and reports that.
        FileErrors.Try(() => name = InternalFileNames.UnusedName(name, tree.Folder, _keptNames));
        return name;
    }
}
