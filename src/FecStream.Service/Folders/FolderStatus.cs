namespace FecStream.Service;

/// <summary>The state of a folder after a step, for the metrics and the health check.</summary>
internal sealed record FolderStatus
{
    public long ProtectedFiles { get; private init; }

    public long ProtectedBytes { get; private init; }

    /// <summary>The number of new, edited or renamed files that are waiting to be protected.</summary>
    public long WaitingFiles { get; private init; }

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
            ProtectedFiles = comparisons.Sum(comparison => comparison.Members.Count),
            ProtectedBytes = comparisons.Sum(comparison => comparison.MemberBytes),
            WaitingFiles = view.Assignment.UnassignedFiles.Count - refused + moved,
            UnprotectedFiles =
                refused + view.Listing.Problems.Count + notes.Sum(part => part.Damage.Count(damage => damage.Denied)),
            DamagedFiles = notes.Sum(part => part.Damage.Count(damage => damage.Restorable)),
            LostFiles = notes.Sum(part => part.Damage.Count(damage => !damage.Restorable && !damage.Denied)),
            HeldSets = comparisons.Count(comparison => comparison.Part.IsHeld),
            MinMargin = notes.Min(part => (double?)part.Margin) ?? 1,
            ScrubbedSince = notes.Min(part => (DateTimeOffset?)part.Scrubbed),
        };
    }
}
