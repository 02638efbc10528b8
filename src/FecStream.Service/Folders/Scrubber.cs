namespace FecStream.Service;

/// <summary>
/// Scrubs a whole part at once: reads its parity and files, repairs rot, and records the damage that remains.
/// </summary>
internal sealed class Scrubber(
    FolderState view, UpdatePlanner planner, HeldParts heldParts, FolderScrubTracker tracker, FolderReporter reporter)
{
    // The metadata of each damaged file when the damage was found. If the metadata changes, someone may have repaired
    // the file.
    private readonly Dictionary<string, FileStat?> _damaged = [];
    private readonly Dictionary<int, TimeSpan> _pausedUntil = [];

    /// <summary>
    /// The numbers of the parts to scrub at once, because an update has come across rot in their files.
    /// </summary>
    public HashSet<int> UrgentParts { get; } = [];

    /// <summary>Whether any existing part is waiting for the retry of a failed scrub.</summary>
    public bool HasPaused => view.Assignment.Comparisons.Exists(IsPaused);

    /// <summary>
    /// Removes the known damage of files that the user has replaced or deleted, and updates the paths of renamed files.
    /// </summary>
    public void PruneKnownDamage()
    {
        foreach (PartComparison comparison in view.Assignment.Comparisons.Where(comparison =>
            view.Notes.Of(comparison.Part).Damage.Count > 0))
        {
            (PartNotes notes, HashSet<string> paths, Dictionary<string, string> renamed) =
                (view.Notes.Of(comparison.Part), [.. comparison.Paths], comparison.Renamed);
            List<KnownDamage> remaining = [.. notes.Damage
                .Select(damage => damage.RecordedPath is string recorded
                    ? damage with { Path = renamed.GetValueOrDefault(recorded, recorded) }
                    : damage)
                .Where(damage => paths.Contains(damage.Path))];
            if (!remaining.SequenceEqual(notes.Damage))
            {
                notes.Damage = remaining;
                view.MarkNotesChanged();
            }
        }
    }

    /// <summary>
    /// Finds a part to scrub now: one that is urgent, or whose known damage has not been confirmed since the damaged
    /// file last changed or the process started.
    /// </summary>
    public PartComparison? FindUrgent() =>
        view.Assignment.Comparisons.Find(comparison => !IsPaused(comparison) && IsUrgent(comparison.Part));

    public void Pause(PartComparison comparison, TimeSpan pause) =>
        _pausedUntil[comparison.Part.Number] = view.Now + pause;

    /// <summary>The time until a failed scrub may be retried; not positive if there is no such wait.</summary>
    public TimeSpan PauseLeft(PartComparison comparison) =>
        _pausedUntil.GetValueOrDefault(comparison.Part.Number) - view.Now;

    public bool FitsInASlice(ParityPart part) => FolderScrubTracker.BytesOf(part) <= view.Settings.SliceBytes;

    /// <summary>
    /// Scrubs a part under a shared lock, so that commands can verify at the same time. Only if there is something to
    /// repair is the part read again under an exclusive lock.
    /// </summary>
    public void Scrub(int number, CancellationToken cancellationToken)
    {
        foreach (bool repair in (bool[])[false, true])
        {
            using IDisposable? folderLock = view.AcquireLock(exclusive: repair, cancellationToken);
            if (view.RefreshPart(number, cancellationToken) is not PartComparison comparison)
            {
                return;
            }

            // Updates and repairs wait for this check, so the rate limit applies only if it keeps the check short.
            long? rate = FitsInASlice(comparison.Part) ? view.Settings.ScrubRate : null;
            Disk disk = repair ? view.Settings.Disk : tracker.NewDisk(comparison.Part, rate, cancellationToken);
            RotReport report = Run(comparison, [], repair, disk, cancellationToken);
            bool hasRepairWork = report.CanRepair || (report.Set.IsParityDamaged && view.Settings.Repair);
            if (repair || !hasRepairWork)
            {
                RecordResult(comparison, report, cancellationToken);
                return;
            }
        }
    }

    /// <summary>Records that slices, of which the first was read at the given time, found a part intact.</summary>
    public void RecordIntact(PartComparison comparison, DateTimeOffset since)
    {
        RecordScrub(comparison, since, report: null);
        if (LacksEvidence(comparison))
        {
            planner.OutdatedParts.Add(comparison.Part.Number);
        }
    }

    /// <summary>Checks a part now, and repairs what the policy allows. The caller holds the exclusive lock.</summary>
    /// <param name="comparison">The part to check.</param>
    /// <param name="suspects">Paths to check even if their files have new times.</param>
    /// <param name="cancellationToken">Cancels the check.</param>
    public List<FileReport> Check(
        PartComparison comparison, IEnumerable<string> suspects, CancellationToken cancellationToken)
    {
        IEnumerable<string> retimed = suspects.Except(comparison.Paths);
        RotReport report = Run(comparison, retimed, writes: true, view.Settings.Disk, cancellationToken);
        RecordResult(comparison, report, cancellationToken);
        return report.Files;
    }

    /// <summary>
    /// Records as beyond repair the files that an update still cannot protect after a check found nothing to repair.
    /// </summary>
    public void AddUnexplained(PartComparison comparison, List<FileProblem> problems)
    {
        if (problems.Count == 0)
        {
            return;
        }

        List<FileReport> files =
            problems.ConvertAll(problem =>
                new FileReport(problem.Path, FileStatus.Unreadable) { Error = problem.Reason });
        RecordDamage(comparison, files.Select(file => new KnownDamage(file.Path, Restorable: false)));
        reporter.ReportDamage(files, view.Parity.Path, view.Tree);
    }

    private RotReport Run(PartComparison comparison, IEnumerable<string> alsoCheck, bool writes, Disk disk,
        CancellationToken cancellationToken)
    {
        VerifyOptions options = view.Settings.Resources with
        {
            Base = view.Tree.Root,
            Disk = disk,
            History = view.Notes.Of(comparison.Part).ToHistory(comparison.Part),
        };
        return new RotCheck(view.Assignment, comparison, options, view.Settings.Rule)
        {
            VanishedFiles = view.OutdatedContent,
            AlsoCheck = alsoCheck,
        }.Run(writes, repairsParity: view.Settings.Repair, cancellationToken);
    }

    private bool IsUrgent(ParityPart part) =>
        UrgentParts.Contains(part.Number) || view.Notes.Of(part).Damage.Exists(IsUnconfirmed);

    private bool IsUnconfirmed(KnownDamage damage) =>
        !_damaged.TryGetValue(damage.Path, out FileStat? stat) || stat != view.Listing[damage.Path]?.Stat;

    private bool IsPaused(PartComparison comparison) => PauseLeft(comparison) > TimeSpan.Zero;

    private void RecordScrub(PartComparison comparison, DateTimeOffset time, RotReport? report)
    {
        tracker.AddPart(comparison, time, report);
        PartNotes notes = view.Notes.Of(comparison.Part);
        bool hasRot = report is { Files.Count: > 0 } or { Set.IsParityDamaged: true };
        notes.FirstScrubbed = notes.ConfirmedBy(comparison.Part);
        (notes.Scrubbed, notes.Position, notes.Margin, notes.Damage) =
            (time, null, hasRot ? report!.Set.Margin : 1, []);
        view.MarkNotesChanged();
    }

    private void RecordResult(PartComparison comparison, RotReport report, CancellationToken cancellationToken)
    {
        view.Refresh(report.Files.Select(file => file.Path), cancellationToken);
        PartNotes notes = view.Notes.Of(comparison.Part);
        HashSet<KnownDamage> told = [.. notes.Damage.Where(damage => _damaged.Remove(damage.Path))
            .Select(damage => new KnownDamage(damage.Path, damage.Restorable, damage.Denied))];
        RecordScrub(comparison, view.UtcNow, report);
        UrgentParts.Remove(comparison.Part.Number);
        RecordDamage(comparison, report.Files.Where(file => !file.WasRestored).Select(file => new KnownDamage(
            file.Path, file.IsRestorable,
            RotHash: report.RotHashes.TryGetValue(file.Path, out ContentHash hash) ? hash : null)));
        RecordDamage(
            comparison, report.Denied.Select(file => new KnownDamage(file.Path, Restorable: false, Denied: true)));
        List<FileReport> unreported =
            report.Files.FindAll(file => file.WasRestored || !told.Contains(new(file.Path, file.IsRestorable)));
        reporter.ReportDamage(unreported, view.Parity.Path, view.Tree);
        report.Denied.FindAll(file => !told.Contains(new(file.Path, false, Denied: true)))
            .ForEach(reporter.ReportNotProtected);
        if (report.Set.IsParityDamaged)
        {
            reporter.ReportParityDamaged(comparison.Part, report.Set.WasParityRestored);
        }

        // For a live part, the update that follows finds these files again and holds the part.
        if (comparison.Part.IsHeld && report.ToHold.Count > 0)
        {
            heldParts.Hold(comparison.Part, report.ToHold);
        }

        // The parity belongs to the service, so damaged parity is rebuilt from intact files even if repair is turned
        // off.
        bool needsNewParity = report.Set is { IsParityDamaged: true, WasParityRestored: false };
        if (report.IsOutdated || (notes.Damage.Count == 0 && (needsNewParity || LacksEvidence(comparison))))
        {
            planner.OutdatedParts.Add(comparison.Part.Number);
        }
    }

    // Whether rewriting a part would record change times or file IDs that it lacks. Parts written by FecStream 1.0 lack
    // them.
    private bool LacksEvidence(PartComparison comparison)
    {
        WriteDetector changeTimes = WriteDetector.Of(view.Tree, comparison.Part, notes: null);
        return comparison.Part.Records.Any(record => view.Listing[record.Path] is { Kind: EntryKind.File } now
            && record.HasRecordedTime(now)
            && (record.Changed == 0 || record.StableFileId != now.Stat.StableFileId)
            && changeTimes.IsTrustworthy(now.Stat, view.Tree.PathOf(now.Path)));
    }

    private void RecordDamage(PartComparison comparison, IEnumerable<KnownDamage> damage)
    {
        Dictionary<string, string> recordedPaths =
            comparison.Moved.ToDictionary(move => move.Now.Path, move => move.Record.Path);
        foreach (KnownDamage file in damage)
        {
            FileStat? stat = _damaged[file.Path] = view.Listing[file.Path]?.Stat;
            view.Notes.Of(comparison.Part).Damage.Add(file with
            {
                Modified = stat?.Modified.TotalNanoseconds,
                RecordedPath = recordedPaths.GetValueOrDefault(file.Path, file.Path),
            });
        }

        view.MarkDamageChanged();
    }
}
