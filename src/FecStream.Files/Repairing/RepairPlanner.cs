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
internal sealed record RepairStep(Finding Finding, RepairWay Way, string? KeepAs);

/// <summary>
/// Decides how, and in what order, to put right the entries whose content is confirmed. It writes nothing.
/// </summary>
internal sealed class RepairPlanner
{
    private readonly SetState _state;
    private readonly List<Finding> _all;
    private readonly HashSet<string?> _donors;
    private readonly HashSet<string?> _donorsThatMustStay;
    private readonly HashSet<string> _strangers;
    private readonly HashSet<string> _keptNames = [];
    private readonly bool _anyIsLost;

    public RepairPlanner(SetState state)
    {
        (_state, _all) = (state, state.InScope);
        _donors = [.. _all.Select(finding => finding.Donor?.Path)];
        _donorsThatMustStay =
            [.. _all.Where(finding => finding.Status != FileStatus.Missing).Select(finding => finding.Donor?.Path)];
        _strangers = [.. state.Strangers.Select(stranger => stranger.Path)];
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

    private RepairStep StepFor(Finding finding)
    {
        RepairWay way = WayFor(finding);
        bool keepsWhatIsThere =
            way == RepairWay.InPlace ? finding.Status == FileStatus.Modified : finding.Status != FileStatus.Missing;
        return new RepairStep(finding, way, keepsWhatIsThere ? KeptNameFor(finding) : null);
    }

    private RepairWay WayFor(Finding finding) => finding switch
    {
        { Entry.Kind: EntryKind.Link } => RepairWay.CreateLink,
        { Status: FileStatus.Missing, IsDonorExact: true, Donor: Entry donor }
            when donor.Facts.Modified.StandsFor(finding.Entry.Facts.Modified) && _strangers.Contains(donor.Path)
                && _donorsThatMustStay.Add(donor.Path) => RepairWay.RenameBack,
        { Present: null } => RepairWay.Create,

        // A write would reach its other names too, or wipe out what may be another file under the wrong name.
        { Status: FileStatus.Modified, Present.Facts.IsLinked: true } or { IsAnotherFileToo: true } =>
            RepairWay.Replace,
        _ when _donors.Contains(finding.Entry.Path) => RepairWay.Replace,
        _ when _anyIsLost && !RepairPolicy.IsSurelyDamage(finding.Cause)
            && new ContentDifference(_state, finding).IsMostlyForeign() => RepairWay.Replace,
        _ => RepairWay.InPlace,
    };

    private string KeptNameFor(Finding finding)
    {
        Tree tree = _state.Tree;
        string name = OwnFiles.Shortened(tree.IsFolder ? tree.Current(finding.Entry.Path) : Path.GetFileName(tree.Root))
            + (finding.Status == FileStatus.Modified ? ".modified" : ".damaged");

        // If the folder cannot be read, the step itself fails, and says so.
        FileErrors.Try(() => name = OwnFiles.FreeName(name, tree.Folder, _keptNames));
        return name;
    }
}
