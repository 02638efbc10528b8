namespace FecStream.Service;

/// <summary>Reads each part and its files on schedule, mends rot, and remembers what it could not mend.</summary>
/// <remarks>
/// Each part has a schedule of its own, so a scrub that is stopped goes on with the part that it was in.
/// </remarks>
internal sealed class Scrubber(
    FolderView view, UpdatePlanner planner, HeldSets heldSets, FolderReporter reporter, TimeProvider time)
{
    private static readonly TimeSpan RetryRepair = TimeSpan.FromHours(1);

    // Each damaged file as it was when that was found. If it changes, somebody may have repaired it.
    private readonly Dictionary<string, FileStat?> _damaged = [];
    private readonly Dictionary<int, TimeSpan> _pausedUntil = [];

    /// <summary>The parts in which rot has been seen by chance.</summary>
    public HashSet<int> Urgent { get; } = [];

    /// <summary>Whether a part that is still there is waiting to be tried again.</summary>
    public bool HasPaused => view.Assignment.Claims.Exists(IsPaused);

    /// <summary>
    /// Forgets the damage to files that the user has since replaced or deleted, and follows those renamed.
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

    /// <summary>A part whose known damage may no longer be so.</summary>
    public PartComparison? InDoubt() => view.Assignment.Claims.Find(claim => !IsPaused(claim)
        && (Urgent.Contains(claim.Part.Number) || view.Notes.Of(claim.Part).Damage.Exists(damage =>
            !_damaged.TryGetValue(damage.Path, out FileStat? facts) || facts != view.Listing[damage.Path]?.Stat)));

    /// <summary>The part that is next, and how long it is until then.</summary>
    public (PartComparison? Claim, TimeSpan Wait) Next() => view.Assignment.Claims.Where(claim => claim.Paths.Any())
        .Select(claim => (Claim: (PartComparison?)claim, Wait: WaitFor(claim)))
        .DefaultIfEmpty((null, TimeSpan.MaxValue)).MinBy(next => next.Item2);

    public void Pause(PartComparison claim, TimeSpan pause) => _pausedUntil[claim.Part.Number] = view.Now + pause;

    /// <summary>
    /// Commands may verify meanwhile. Only if there is something to mend does it take the folder for itself.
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
            if (repair || !(report.CanRepair || (report.Set.IsParityDamaged && view.Settings.Repair)))
            {
                Record(claim, report, cancellationToken);
                return;
            }
        }

        PartComparison? Find() => view.Assignment.Claims.Find(claim => claim.Part.Number == number);
    }

    /// <summary>Checks a part now. The caller has the folder to itself.</summary>
    /// <param name="claim">The part.</param>
    /// <param name="suspects">Paths to check even if their files have new times.</param>
    /// <param name="cancellationToken">Stops it.</param>
    public List<FileReport> Check(
        PartComparison claim, IEnumerable<string> suspects, CancellationToken cancellationToken)
    {
        IEnumerable<string> retimed = suspects.Except(claim.Paths);
        RotReport report = Run(claim, retimed, writes: true, view.Settings.Disk, cancellationToken);
        Record(claim, report, cancellationToken);
        return report.Files;
    }

    /// <summary>
    /// Counts as lost the files that cannot be protected anew, although a check finds nothing to mend.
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
        VerifyOptions options =
            view.Settings.Resources with
            {
                Base = view.Tree.Root,
                Disk = disk,
                History =
                view.Notes.Of(claim.Part).ToHistory(claim.Part)
            };
        return new RotCheck(view.Assignment, claim, options, view.Settings.Rule)
        {
            Departed = view.DepartedContent,
            AlsoCheck = alsoCheck,
        }.Run(writes, repairsParity: view.Settings.Repair, cancellationToken);
    }

    private bool IsPaused(PartComparison claim) => _pausedUntil.GetValueOrDefault(claim.Part.Number) > view.Now;

    private TimeSpan WaitFor(PartComparison claim)
    {
        PartNotes notes = view.Notes.Of(claim.Part);
        TimeSpan every = view.Settings.ScrubEvery, age = view.Today - notes.Scrubbed;
        bool mayPass = notes.Damage.Exists(damage => damage.Denied || (damage.Restorable && view.Settings.Repair));
        every = mayPass && every > RetryRepair ? RetryRepair : every;

        // A scrub in the future was made by a clock that was wrong.
        return IsPaused(claim) ? _pausedUntil[claim.Part.Number] - view.Now : age < TimeSpan.Zero ? age : every - age;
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

        // For a live part, the update that follows finds these files itself.
        if (claim.Part.IsHeld && report.ToHold.Count > 0)
        {
            heldSets.Hold(claim.Part, report.ToHold);
        }

        // Parity is the service's own, so it is made anew from sound files even where they may not be repaired.
        bool needsNewParity = report.Set is { IsParityDamaged: true, WasParityRestored: false };
        if (report.IsOutdated || (notes.Damage.Count == 0 && (needsNewParity || LacksEvidence(claim))))
        {
            planner.Outdated.Add(claim.Part.Number);
        }
    }

    // Whether rewriting a part would record a change time or an identity that it lacks, as one from FecStream 1.0 does.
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
