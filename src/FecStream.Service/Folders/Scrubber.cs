namespace FecStream.Service;

/// <summary>
/// Scrubs each part on schedule: reads its parity and files, repairs rot, and records the damage that remains.
/// </summary>
/// <remarks>
/// Each part has its own schedule, so an interrupted scrub of a folder resumes at the part that it was reading.
/// </remarks>
internal sealed class Scrubber(
    FolderView view, UpdatePlanner planner, HeldSets heldSets, FolderReporter reporter, TimeProvider time)
{
    private static readonly TimeSpan RetryRepair = TimeSpan.FromHours(1);

    // The metadata of each damaged file when the damage was found. If the metadata changes, someone may have repaired
    // the file.
    private readonly Dictionary<string, FileStat?> _damaged = [];
    private readonly Dictionary<int, TimeSpan> _pausedUntil = [];

    /// <summary>
    /// The numbers of the parts to scrub at once, because an update has come across rot in their files.
    /// </summary>
    public HashSet<int> Urgent { get; } = [];

    /// <summary>Whether any existing part is waiting for the retry of a failed scrub.</summary>
    public bool HasPaused => view.Assignment.Claims.Exists(IsPaused);

    /// <summary>
    /// Removes the known damage of files that the user has replaced or deleted, and updates the paths of renamed files.
    /// </summary>
    public void Prune()
    {
        foreach (PartComparison claim in view.Assignment.Claims.Where(claim =>
            view.Notes.Of(claim.Part).Damage.Count > 0))
        {
            (PartNotes notes, HashSet<string> paths, Dictionary<string, string> renamed) =
                (view.Notes.Of(claim.Part), [.. claim.Paths], claim.Renamed);
            List<KnownDamage> remaining = [.. notes.Damage
                .Select(damage => damage.RecordedPath is string recorded
                    ? damage with { Path = renamed.GetValueOrDefault(recorded, recorded) }
                    : damage)
                .Where(damage => paths.Contains(damage.Path))];
            if (!remaining.SequenceEqual(notes.Damage))
            {
                notes.Damage = remaining;
                view.Touch();
            }
        }
    }

    /// <summary>
    /// Finds a part to scrub now: one that is urgent, or whose known damage has not been confirmed since the damaged
    /// file last changed or the process started.
    /// </summary>
    public PartComparison? InDoubt() => view.Assignment.Claims.Find(claim =>
        !IsPaused(claim)
        && (Urgent.Contains(claim.Part.Number) || view.Notes.Of(claim.Part).Damage.Exists(IsUnconfirmed)));

    /// <summary>
    /// Returns the part whose scheduled scrub is next, and the time until then, which is negative if it is overdue.
    /// </summary>
    public (PartComparison? Claim, TimeSpan Wait) Next() => view.Assignment.Claims.Where(claim => claim.Paths.Any())
        .Select(claim => (Claim: (PartComparison?)claim, Wait: WaitFor(claim)))
        .DefaultIfEmpty((null, TimeSpan.MaxValue)).MinBy(next => next.Item2);

    public void Pause(PartComparison claim, TimeSpan pause) => _pausedUntil[claim.Part.Number] = view.Now + pause;

    /// <summary>
    /// Scrubs a part under a shared lock, so that commands can verify at the same time. Only if there is something to
    /// repair is the part read again under an exclusive lock.
    /// </summary>
    public void Scrub(int number, CancellationToken cancellationToken)
    {
        ScrubDisk disk = new(view.Settings.Disk, view.Settings.ScrubRate, time, reporter.Scrubbed, cancellationToken);
        foreach (bool repair in (bool[])[false, true])
        {
            using IDisposable? turn = view.AcquireLock(exclusive: repair, cancellationToken);
            view.Refresh(Find()?.Part.Records.Select(record => record.Path) ?? [], cancellationToken);
            if (Find() is not PartComparison claim)
            {
                return;
            }

            RotReport report = Run(claim, [], repair, repair ? view.Settings.Disk : disk, cancellationToken);
            bool hasRepairWork = report.CanRepair || (report.Set.IsParityDamaged && view.Settings.Repair);
            if (repair || !hasRepairWork)
            {
                Record(claim, report, cancellationToken);
                return;
            }
        }

        PartComparison? Find() => view.Assignment.Claims.Find(claim => claim.Part.Number == number);
    }

    /// <summary>Checks a part now, and repairs what the policy allows. The caller holds the exclusive lock.</summary>
    /// <param name="claim">The part to check.</param>
    /// <param name="suspects">Paths to check even if their files have new times.</param>
    /// <param name="cancellationToken">Cancels the check.</param>
    public List<FileReport> Check(
        PartComparison claim, IEnumerable<string> suspects, CancellationToken cancellationToken)
    {
        IEnumerable<string> retimed = suspects.Except(claim.Paths);
        RotReport report = Run(claim, retimed, writes: true, view.Settings.Disk, cancellationToken);
        Record(claim, report, cancellationToken);
        return report.Files;
    }

    /// <summary>
    /// Records as beyond repair the files that an update still cannot protect after a check found nothing to repair.
    /// </summary>
    public void AddUnexplained(PartComparison claim, List<FileProblem> problems)
    {
        if (problems.Count == 0)
        {
            return;
        }

        List<FileReport> files =
            problems.ConvertAll(problem =>
                new FileReport(problem.Path, FileStatus.Unreadable) { Error = problem.Reason });
        Remember(claim, files.Select(file => new KnownDamage(file.Path, Restorable: false)));
        reporter.Damage(files, view.Parity.Path, view.Tree);
    }

    private RotReport Run(PartComparison claim, IEnumerable<string> alsoCheck, bool writes, Disk disk,
        CancellationToken cancellationToken)
    {
        VerifyOptions options = view.Settings.Resources with
        {
            Base = view.Tree.Root,
            Disk = disk,
            History = view.Notes.Of(claim.Part).ToHistory(claim.Part),
        };
        return new RotCheck(view.Assignment, claim, options, view.Settings.Rule)
        {
            Departed = view.DepartedContent,
            AlsoCheck = alsoCheck,
        }.Run(writes, repairsParity: view.Settings.Repair, cancellationToken);
    }

    private bool IsUnconfirmed(KnownDamage damage) =>
        !_damaged.TryGetValue(damage.Path, out FileStat? stat) || stat != view.Listing[damage.Path]?.Stat;

    private bool IsPaused(PartComparison claim) => _pausedUntil.GetValueOrDefault(claim.Part.Number) > view.Now;

    private TimeSpan WaitFor(PartComparison claim)
    {
        PartNotes notes = view.Notes.Of(claim.Part);
        TimeSpan every = view.Settings.ScrubEvery, age = view.Today - notes.Scrubbed;
        bool mayPass = notes.Damage.Exists(damage => damage.Denied || (damage.Restorable && view.Settings.Repair));
        every = mayPass && every > RetryRepair ? RetryRepair : every;
        if (IsPaused(claim))
        {
            return _pausedUntil[claim.Part.Number] - view.Now;
        }

        // A scrub time in the future came from a wrong clock, so the part is due now.
        return age < TimeSpan.Zero ? age : every - age;
    }

    private void Record(PartComparison claim, RotReport report, CancellationToken cancellationToken)
    {
        view.Refresh(report.Files.Select(file => file.Path), cancellationToken);
        PartNotes notes = view.Notes.Of(claim.Part);
        HashSet<KnownDamage> told = [.. notes.Damage.Where(damage => _damaged.Remove(damage.Path))
            .Select(damage => new KnownDamage(damage.Path, damage.Restorable, damage.Denied))];
        bool hasRot = report.Files.Count > 0 || report.Set.IsParityDamaged;
        notes.FirstScrubbed = notes.ConfirmedBy(claim.Part);
        (notes.Scrubbed, notes.Margin, notes.Damage) = (view.Today, hasRot ? report.Set.Margin : 1, []);
        Urgent.Remove(claim.Part.Number);
        Remember(claim, report.Files.Where(file => !file.WasRestored).Select(file => new KnownDamage(
            file.Path, file.IsRestorable,
            RotHash: report.RotHashes.TryGetValue(file.Path, out ContentHash hash) ? hash : null)));
        Remember(claim, report.Denied.Select(file => new KnownDamage(file.Path, Restorable: false, Denied: true)));
        List<FileReport> news =
            report.Files.FindAll(file => file.WasRestored || !told.Contains(new(file.Path, file.IsRestorable)));
        reporter.Damage(news, view.Parity.Path, view.Tree);
        report.Denied.FindAll(file => !told.Contains(new(file.Path, false, Denied: true)))
            .ForEach(reporter.NotProtected);
        if (report.Set.IsParityDamaged)
        {
            reporter.ParityDamaged(claim.Part, report.Set.WasParityRestored);
        }

        // For a live part, the update that follows finds these files again and holds the part.
        if (claim.Part.IsHeld && report.ToHold.Count > 0)
        {
            heldSets.Hold(claim.Part, report.ToHold);
        }

        // The parity belongs to the service, so damaged parity is rebuilt from intact files even if repair is turned
        // off.
        bool needsNewParity = report.Set is { IsParityDamaged: true, WasParityRestored: false };
        if (report.IsOutdated || (notes.Damage.Count == 0 && (needsNewParity || LacksEvidence(claim))))
        {
            planner.Outdated.Add(claim.Part.Number);
        }
    }

    // Whether rewriting a part would record change times or file IDs that it lacks. Parts written by FecStream 1.0 lack
    // them.
    private bool LacksEvidence(PartComparison claim)
    {
        ChangeTimes changeTimes = ChangeTimes.Of(view.Tree, claim.Part, notes: null);
        return claim.Part.Records.Any(record => view.Listing[record.Path] is { Kind: EntryKind.File } now
            && record.HasTimeOf(now)
            && (record.Changed == 0 || record.StableFileId != now.Stat.StableFileId)
            && changeTimes.IsTrustworthy(now.Stat, view.Tree.PathOf(now.Path)));
    }

    private void Remember(PartComparison claim, IEnumerable<KnownDamage> damage)
    {
        Dictionary<string, string> recordedPaths =
            claim.Moved.ToDictionary(move => move.Now.Path, move => move.Record.Path);
        foreach (KnownDamage file in damage)
        {
            FileStat? facts = _damaged[file.Path] = view.Listing[file.Path]?.Stat;
            view.Notes.Of(claim.Part).Damage.Add(file with
            {
                Modified = facts?.Modified.TotalNanoseconds,
                RecordedPath = recordedPaths.GetValueOrDefault(file.Path, file.Path),
            });
        }

        view.TouchDamage();
    }
}
