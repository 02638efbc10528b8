namespace FecStream.Files;

/// <summary>What a <see cref="RotCheck"/> found. Files have the names that they have now.</summary>
/// <param name="Set">The state of the parity file, and the margin.</param>
internal sealed record RotReport(SetReport Set)
{
    /// <summary>The files that were repaired, or that stay with this part as damaged.</summary>
    public required List<FileReport> Files { get; init; }

    /// <summary>The hashes of those that are sure to have rot, as they were found.</summary>
    public required Dictionary<string, ContentHash> RotHashes { get; init; }

    /// <summary>The files that may not be opened, and of which nothing is known.</summary>
    public required List<FileProblem> Denied { get; init; }

    /// <summary>The files that are to be protected as they are, while this part is held.</summary>
    public required List<HeldFile> ToHold { get; init; }

    /// <summary>Whether any of <see cref="Files"/> may be repaired, and can be.</summary>
    public required bool CanRepair { get; init; }

    /// <summary>
    /// Whether some files differ and are to be taken as they are, although their times do not show it.
    /// </summary>
    public required bool IsOutdated { get; init; }
}

/// <summary>
/// Checks a part for damage, and repairs what a rule allows. Deleted and renamed files stay as they are.
/// </summary>
/// <param name="assignment">All the claims.</param>
/// <param name="claim">The part's own.</param>
/// <param name="options">With the tree as their base.</param>
/// <param name="rule">What to do about each file that differs.</param>
internal sealed class RotCheck(PartAssignment assignment, PartComparison claim, VerifyOptions options, RemedyRule rule)
{
    /// <summary>
    /// What files that have left their names held. Another that holds the same was put there by the user.
    /// </summary>
    public required IReadOnlySet<(long Size, FileTime Time, ContentHash Hash)> Departed { get; init; }

    /// <summary>The recorded paths of files with new times that are to be checked too.</summary>
    public IEnumerable<string> AlsoCheck { get; init; } = [];

    /// <param name="writes">Whether to repair, or only to find what would be repaired.</param>
    /// <param name="repairsParity">Whether the parity file may be repaired too.</param>
    /// <param name="cancellationToken">Stops it.</param>
    public RotReport Run(bool writes, bool repairsParity, CancellationToken cancellationToken)
    {
        using VerifyRepairRun run =
            new(claim.Part.Path, options with { Renamed = claim.Renamed }, writes, cancellationToken);
        SetState state = run.State;
        state.Neighbours.AddRange(assignment.Lookalikes(claim));
        state.Scope = [.. claim.RecordedPaths, .. AlsoCheck];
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
        ILookup<Remedy, DifferingEntry> byRemedy = differing.ToLookup(finding => RemedyFor(state, finding));
        List<DifferingEntry> damaged =
            [.. byRemedy[Remedy.Repair].Concat(byRemedy[Remedy.Report]).OrderBy(one => one.Entry.Number)];
        state.Scope =
            [.. byRemedy[Remedy.Repair].Where(finding => finding.IsRestorable).Select(finding => finding.Entry.Path)];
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
            ToHold = [.. byRemedy[Remedy.AcceptAndHold].Select(one =>
                new HeldFile(PathOf(one), one.Entry.Path, one.Cause!.Value))],
            CanRepair = state.Scope.Count > 0,
            IsOutdated = swaps > 0 || differing.Except(damaged).Any(finding => finding.Cause != DifferenceCause.Edit),
        };

        string PathOf(DifferingEntry finding) => state.Tree.Current(finding.Entry.Path);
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

    private Remedy RemedyFor(SetState state, DifferingEntry finding)
    {
        string path = state.Tree.Current(finding.Entry.Path);
        Remedy remedy = finding.Cause is DifferenceCause cause ? rule(cause, path) : Remedy.Report;
        if (remedy == Remedy.Repair && new ContentDifference(state, finding).MayBeAnotherFile())
        {
            finding.Error = ContentDifference.AnotherFile;
            return Remedy.Report;
        }

        // A file that cannot be read cannot be protected anew, so it keeps its old parity unless the user gives that
        // up.
        bool keepsItsParity = finding.Error is not null && rule(DifferenceCause.ReadError, path) != Remedy.Accept;
        return keepsItsParity && remedy != Remedy.Repair ? Remedy.Report : remedy;
    }

    // Files of one size and time that have only taken each other's names are not damaged.
    private int RemoveSwaps(SetState state, List<DifferingEntry> differing)
    {
        HashSet<(long, FileTime, ContentHash)> displaced =
            [.. Departed,
                .. differing.Select(one => (one.Entry.Size, one.Entry.Stat.Modified, state.Index.HashOf(one.Entry)))];
        return differing.RemoveAll(finding => finding is { Status: FileStatus.Damaged, Present: Entry now }
            && now.Size == finding.Entry.Size
            && (now.Stat.StableFileId == 0 || now.Stat.StableFileId != finding.Entry.Stat.StableFileId)
            && displaced.Contains((now.Size, now.Stat.Modified, finding.HashAsFound)));
    }
}
