namespace FecStream.Service;

/// <summary>The state of a folder after a step, for the metrics, the health check and the status page.</summary>
internal sealed record FolderStatus
{
    private const int MaxFilesListed = 50;
    private const int MaxHeldSetsListed = 20;
    private const int MaxFilesOfAHeldSet = 5;

    /// <summary>Whether the folder has been listed. Until then all the counts are zero.</summary>
    public bool IsKnown { get; private init; }

    public long ProtectedFiles { get; private init; }

    public long ProtectedBytes { get; private init; }

    /// <summary>The number of new, edited or renamed files that are waiting to be protected.</summary>
    public long WaitingFiles { get; private init; }

    /// <summary>The number of files that were deleted or renamed, and have not been accepted yet.</summary>
    public long DeletedFiles { get; private init; }

    /// <summary>
    /// The number of files and folders that cannot be protected, because they are unreadable or have unusable names.
    /// </summary>
    public long UnprotectedFiles { get; private init; }

    /// <summary>The number of damaged files that can be repaired, but have not been.</summary>
    public long DamagedFiles { get; private init; }

    /// <summary>The number of damaged files that are beyond repair.</summary>
    public long LostFiles { get; private init; }

    public long HeldSets { get; private init; }

    public double MinMargin { get; private init; } = 1;

    /// <summary>The time of the oldest scrub: every protected file has been read and compared since then.</summary>
    public DateTimeOffset? ScrubbedSince { get; private init; }

    /// <summary>The first of the files that are beyond repair, damaged or unprotected, in that order.</summary>
    public IReadOnlyList<FileItem> ProblemFiles { get; private init; } = [];

    /// <summary>The sets that were held most recently.</summary>
    public IReadOnlyList<HeldSetItem> Held { get; private init; } = [];

    public static FolderStatus Of(FolderState view, UpdatePlanner planner)
    {
        List<PartComparison> comparisons = view.Assignment.Comparisons;
        List<PartNotes> notes = [.. comparisons
            .Where(comparison => comparison.Paths.Any())
            .Select(comparison => view.Notes.Of(comparison.Part))];
        int moved = comparisons.Sum(comparison => comparison.Moved.Count + comparison.PossiblyMoved.Count);
        int refused = planner.RefusedCount;
        return new FolderStatus
        {
            IsKnown = true,
            ProblemFiles = [.. ListProblemFiles(view, notes).Take(MaxFilesListed)],
            Held = [.. view.Parity.Parts.Where(part => part.IsHeld)
                .OrderByDescending(part => view.Notes.Of(part).KeepUntil).Take(MaxHeldSetsListed)
                .Select(part => Describe(view, part))],
            ProtectedFiles = comparisons.Sum(comparison => comparison.Members.Count),
            ProtectedBytes = comparisons.Sum(comparison => comparison.MemberBytes),
            WaitingFiles = view.Assignment.UnassignedFiles.Count - refused + moved,
            DeletedFiles = comparisons.Where(comparison => !comparison.Part.IsHeld)
                .Sum(comparison => comparison.OutdatedRecords.Count(record => view.Listing[record.Path] is null)),
            UnprotectedFiles =
                refused + view.Listing.Problems.Count + notes.Sum(part => part.Damage.Count(damage => damage.Denied)),
            DamagedFiles = notes.Sum(part => part.Damage.Count(damage => damage.Restorable)),
            LostFiles = notes.Sum(part => part.Damage.Count(damage => !damage.Restorable && !damage.Denied)),
            HeldSets = comparisons.Count(comparison => comparison.Part.IsHeld),
            MinMargin = notes.Min(part => (double?)part.Margin) ?? 1,
            ScrubbedSince = notes.Min(part => (DateTimeOffset?)part.Scrubbed),
        };
    }

    private static IEnumerable<FileItem> ListProblemFiles(FolderState view, List<PartNotes> notes)
    {
        (string parity, string root) = (view.Parity.Path, view.Tree.Root);
        IEnumerable<KnownDamage> damage = notes.SelectMany(part => part.Damage);
        return damage.Where(file => file is { Restorable: false, Denied: false })
            .Select(file => new FileItem(file.Path, "beyond repair: restore it from a backup, or delete it", null))
            .Concat(damage.Where(file => file.Restorable).Select(file =>
                new FileItem(file.Path, "damaged", FolderCommands.OnFile("repair", parity, root, file.Path))))
            .Concat(damage.Where(file => file.Denied)
                .Select(file => new FileItem(file.Path, "not checked: permission denied", null)))
            .Concat(view.Listing.Problems
                .Select(problem => new FileItem(problem.Path, $"not protected: {problem.Reason}", null)));
    }

    private static HeldSetItem Describe(FolderState view, ParityPart part)
    {
        PartNotes notes = view.Notes.Of(part);
        string reason = notes switch
        {
            { MassChange: true } => HeldSetItem.MassChange,
            { HeldFor.Count: > 0 } => HeldSetItem.Written,
            { Damage.Count: > 0 } => HeldSetItem.Damage,
            { Vanished: true } => HeldSetItem.Vanished,
            _ => HeldSetItem.Changed,
        };
        string? rescue = reason == HeldSetItem.Damage ? null : FolderCommands.RescueHeld(part.Path, view.Tree.Root);
        List<FileItem> files = [.. notes.HeldFor.Take(MaxFilesOfAHeldSet).Select(DescribeFile)];
        return new(Path.GetFileName(part.Path), reason, notes.KeepUntil, notes.HeldFor.Count, files, rescue);

        // Restoring a file in place would also take back whatever the user has written to it since.
        FileItem DescribeFile(HeldFile file)
        {
            DateTimeOffset heldAt = (notes.KeepUntil - HeldParts.HoldDuration) ?? DateTimeOffset.UnixEpoch;
            bool isUnchanged = view.Listing[file.Path]?.Stat is FileStat stat
                && (stat.Changed == 0 ? stat.Modified.TotalNanoseconds : stat.Changed)
                    <= FileTime.From(heldAt.UtcDateTime).TotalNanoseconds;
            return isUnchanged
                ? new(file.Path, "kept as it is", FolderCommands.RestoreHeld(part.Path, view.Tree.Root, file))
                : new(file.Path, "it has changed again, so this only writes a copy", $"{rescue} "
                    + ShellCommandText.ForEach("--only", [file.RecordedPath]));
        }
    }
}
