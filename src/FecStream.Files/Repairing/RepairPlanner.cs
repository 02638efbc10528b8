namespace FecStream.Files;

/// <summary>How an entry is put right.</summary>
/// <remarks>
/// In this order, a file is renamed or written to only after all copies of it are made, and no link can be written
/// through.
/// </remarks>
internal enum RepairWay
{
    Create,
    RenameBack,
    Replace,
    InPlace,
    CreateLink,
}

/// <summary>The repair of one entry.</summary>
/// <param name="Finding">The entry.</param>
/// <param name="Way">How.</param>
/// <param name="KeepAs">The name under which to keep what has the entry's name, if that is to be kept whole.</param>
internal sealed record RepairStep(DifferingEntry Finding, RepairWay Way, string? KeepAs);

/// <summary>
/// Decides how, and in what order, to put right the entries whose content is confirmed. It writes nothing.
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

    public List<RepairStep> Plan(bool restoreModified)
    {
        // If every byte is lost, the disk is not mounted or the base is wrong, and empty folders would only mislead.
        long lost = _all.Sum(finding =>
            finding is { IsRestorable: false, Status: FileStatus.Missing } ? finding.Entry.Size : 0);
        return lost > 0 && lost == _state.Index.Entries.DataBytes ? [] : [.. _all
            .Where(finding => finding.IsRestorable && (restoreModified || finding.Status != FileStatus.Modified))
            .Select(StepFor)
            .OrderBy(step => step.Way)];
    }

    private RepairStep StepFor(DifferingEntry finding)
    {
        RepairWay way = WayFor(finding);
        bool keepsWhatIsThere =
            way == RepairWay.InPlace ? finding.Status == FileStatus.Modified : finding.Status != FileStatus.Missing;
        return new RepairStep(finding, way, keepsWhatIsThere ? KeptNameFor(finding) : null);
    }

    private RepairWay WayFor(DifferingEntry finding) => finding switch
    {
        { Entry.Kind: EntryKind.Link } => RepairWay.CreateLink,
        { Status: FileStatus.Missing, IsExactMatch: true, MatchingFile: Entry matchingFile }
            when matchingFile.Stat.Modified.StandsFor(finding.Entry.Stat.Modified)
                && _untrackedFiles.Contains(matchingFile.Path)
                && _matchingFilesThatMustStay.Add(matchingFile.Path) => RepairWay.RenameBack,
        { Present: null } => RepairWay.Create,

        // A write would reach its other names too, or wipe out what may be another file under the wrong name.
        { Status: FileStatus.Modified, Present.Stat.IsLinked: true } or { IsAnotherFileToo: true } =>
            RepairWay.Replace,
        _ when _matchingFiles.Contains(finding.Entry.Path) => RepairWay.Replace,
        _ when _anyIsLost && !RepairPolicy.IsSurelyDamage(finding.Cause)
            && new ContentDifference(_state, finding).IsMostlyForeign() => RepairWay.Replace,
        _ => RepairWay.InPlace,
    };

    private string KeptNameFor(DifferingEntry finding)
    {
        Tree tree = _state.Tree;
        string name = OwnFiles.Shortened(tree.IsFolder ? tree.Current(finding.Entry.Path) : Path.GetFileName(tree.Root))
            + (finding.Status == FileStatus.Modified ? ".modified" : ".damaged");

        // If the folder cannot be read, the step itself fails, and says so.
        FileErrors.Try(() => name = OwnFiles.FreeName(name, tree.Folder, _keptNames));
        return name;
    }
}
