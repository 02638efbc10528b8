namespace FecStream.Files;

/// <summary>The result of a <see cref="RotCheck"/>. Files are listed under their current paths.</summary>
/// <param name="Set">The state of the parity file, and how much of its correction capacity is unused.</param>
internal sealed record RotReport(SetReport Set)
{
    /// <summary>The files that were repaired, or that are still damaged and remain covered by this part.</summary>
    public required List<FileReport> Files { get; init; }

    /// <summary>The hash of the damaged content of each file that certainly has bit rot, by path.</summary>
    public required Dictionary<string, ContentHash> RotHashes { get; init; }

    /// <summary>The files that could not be opened, and so were not checked.</summary>
    public required List<FileProblem> Denied { get; init; }

    /// <summary>
    /// The files that are to get new parity for their current content, while this part is kept so that their old
    /// content can still be restored.
    /// </summary>
    public required List<HeldFile> ToHold { get; init; }

    /// <summary>
    /// Whether the rule allows the repair of any of <see cref="Files"/>, and the parity is enough for it.
    /// </summary>
    public required bool CanRepair { get; init; }

    /// <summary>
    /// Whether the part needs an update because some files have changes that are accepted, but that their modification
    /// times do not show.
    /// </summary>
    public required bool IsOutdated { get; init; }
}

/// <summary>
/// Checks one part for damage, and repairs the files for which a rule allows it. Deleted and renamed files are left as
/// they are.
/// </summary>
/// <param name="assignment">Which part covers each file of the tree.</param>
/// <param name="comparison">The part to check, compared with the files on disk.</param>
/// <param name="options">The options for the check, whose base must be the protected tree.</param>
/// <param name="rule">What to do about each file that differs.</param>
internal sealed class RotCheck(
    PartAssignment assignment, PartComparison comparison, VerifyOptions options, ChangeActionRule rule)
{
    /// <summary>
    /// The size, time and hash of each recorded file that is no longer at its path. If another file now has those
    /// values, the user moved it there, and it is not damaged.
    /// </summary>
    public required IReadOnlySet<(long Size, FileTime Time, ContentHash Hash)> VanishedFiles { get; init; }

    /// <summary>The recorded paths of files to check although their modification times have changed.</summary>
    public IEnumerable<string> AlsoCheck { get; init; } = [];

    /// <param name="writes">Whether to repair, or only to find what would be repaired.</param>
    /// <param name="repairsParity">Whether the parity file may be repaired too.</param>
    /// <param name="cancellationToken">Cancels the check.</param>
    public RotReport Run(bool writes, bool repairsParity, CancellationToken cancellationToken)
    {
        using VerifyRepairRun run =
            new(comparison.Part.Path, options with { Renamed = comparison.Renamed }, writes, cancellationToken);
        SetState state = run.State;
        state.FilesOfOtherSets.AddRange(assignment.Lookalikes(comparison));
        state.Scope = [.. comparison.RecordedPaths, .. AlsoCheck];
        if (writes)
        {
            run.Recover();
        }

        run.Check();
        List<DifferingEntry> differing =
            state.InScope.FindAll(finding => finding.Present is not null || finding.Error is not null);
        List<DifferingEntry> denied =
            differing.FindAll(finding => finding.Error is not null && IsDenied(state, finding));
        differing = [.. differing.Except(denied)];
        int swaps = RemoveSwaps(state, differing);
        ILookup<ChangeAction, DifferingEntry> byRemedy = differing.ToLookup(finding => RemedyFor(state, finding));
        List<DifferingEntry> damaged =
            [.. byRemedy[ChangeAction.Repair].Concat(byRemedy[ChangeAction.Report]).OrderBy(one => one.Entry.Number)];
        state.Scope =
            [.. byRemedy[ChangeAction.Repair].Where(finding => finding.IsRestorable)
                .Select(finding => finding.Entry.Path)];
        if (writes)
        {
            run.RestoreFiles(restoreModified: false);
        }

        return new RotReport(writes && repairsParity ? run.RestoreParity() : run.Report())
        {
            Files = damaged.ConvertAll(finding => finding.ToReport() with { Path = PathOf(finding) }),
            RotHashes = damaged.Where(finding => finding is { Cause: DifferenceCause.Rot, Undo: null })
                .ToDictionary(PathOf, finding => finding.HashAsFound),
            Denied =
                denied.ConvertAll(finding => new FileProblem(PathOf(finding), ProblemKind.Unreadable, finding.Error!)),
            ToHold = [.. byRemedy[ChangeAction.AcceptAndHold].Select(one =>
                new HeldFile(PathOf(one), one.Entry.Path, one.Cause!.Value))],
            CanRepair = state.Scope.Count > 0,
            IsOutdated = swaps > 0 || differing.Except(damaged).Any(finding => finding.Cause != DifferenceCause.Edit),
        };

        string PathOf(DifferingEntry finding) => state.Tree.CurrentPathOf(finding.Entry.Path);
    }

    private static bool IsDenied(SetState state, DifferingEntry finding)
    {
        try
        {
            Disk.Open(state.Tree.PathOf(finding.Entry.Path), FileAccess.Read).Dispose();
            return false;
        }
        catch (Exception failure) when (FileErrors.IsFileError(failure))
        {
            return !FileErrors.IsMediaError(failure);
        }
    }

    private ChangeAction RemedyFor(SetState state, DifferingEntry finding)
    {
        string path = state.Tree.CurrentPathOf(finding.Entry.Path);
        ChangeAction remedy = finding.Cause is DifferenceCause cause ? rule(cause, path) : ChangeAction.Report;
        if (remedy == ChangeAction.Repair && new ContentDifference(state, finding).MayBeAnotherFile())
        {
            finding.Error = ContentDifference.MayBeAnotherFileReason;
            return ChangeAction.Report;
        }

        // New parity cannot be computed for an unreadable file. The file therefore keeps its old parity, unless the
        // rule says to accept read errors.
        bool keepsItsParity = finding.Error is not null && rule(DifferenceCause.ReadError, path) != ChangeAction.Accept;
        return keepsItsParity && remedy != ChangeAction.Repair ? ChangeAction.Report : remedy;
    }

    // Files of equal size and time that have only swapped names are not damaged. Removes them from the list, and
    // returns how many there were.
    private int RemoveSwaps(SetState state, List<DifferingEntry> differing)
    {
        HashSet<(long, FileTime, ContentHash)> displaced =
            [.. VanishedFiles,
                .. differing.Select(one => (one.Entry.Size, one.Entry.Stat.Modified, state.Index.HashOf(one.Entry)))];
        return differing.RemoveAll(finding => finding is { Status: FileStatus.Damaged, Present: TreeEntry now }
            && now.Size == finding.Entry.Size
            && (now.Stat.StableFileId == 0 || now.Stat.StableFileId != finding.Entry.Stat.StableFileId)
            && displaced.Contains((now.Size, now.Stat.Modified, finding.HashAsFound)));
    }
}
