namespace FecStream.Service;

/// <summary>
/// Keeps one folder protected and repaired, one update or slice of a scrub at a time. It never sleeps:
/// <see cref="Step"/> returns how long the caller should wait, so tests can run it in virtual time.
/// </summary>
internal sealed class FolderMaintainer(FolderSettings settings, FolderReporter reporter, TimeProvider time)
{
    private static readonly TimeSpan FirstRetryDelay = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan MaxRetryDelay = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan NeverInThisRun = TimeSpan.FromDays(365);
    private static readonly TimeSpan LastSaveTimeout = TimeSpan.FromSeconds(3);

    // Scrubs follow the wall clock, which may be set, or run on while the machine is suspended.
    private static readonly TimeSpan MaxWait = TimeSpan.FromHours(1);

    private readonly UnmountGuard _unmounts = new(reporter);
    private FolderContext? _context;
    private TimeSpan _retryDelay;

    /// <summary>The number of files in the current listing.</summary>
    public int FileCount => _context?.View.Listing.Count ?? 0;

    /// <summary>
    /// Runs the most urgent update or scrub, if one is due, and returns the time until the next step.
    /// </summary>
    /// <param name="hints">The paths that may have changed, or null to rescan the whole folder.</param>
    /// <param name="cancellationToken">Cancels the work. Cancelling is safe at any point.</param>
    public TimeSpan Step(IReadOnlySet<string>? hints, CancellationToken cancellationToken)
    {
        try
        {
            FolderContext context = RefreshView(hints, cancellationToken);
            reporter.Clear(Alarm.Folder);
            if (!reporter.Status.IsKnown)
            {
                // The first update may take hours, and until then the status should show what is waiting.
                reporter.Status = FolderStatus.Of(context.View, context.Planner);
            }

            TimeSpan wait = RunDueWork(context, cancellationToken);
            context.PublishScrubs(isScrubbing: !context.WasUpdate);
            SaveNotes(now: wait > TimeSpan.Zero, cancellationToken);
            reporter.Status = FolderStatus.Of(context.View, context.Planner);

            // Keep no state for an empty folder, because a disk with its own notes file may be mounted there later.
            bool isEmptyWithoutParts = context.View is { Listing.Count: 0, Parity.Parts: [] };
            _context = isEmptyWithoutParts ? null : context;
            return wait;
        }
        catch (Exception failure) when (IsRecoverable(failure))
        {
            // Drop the cached state: it may describe a disk that was unmounted, and must not be written to the file
            // system under the mount point. The exception is an empty folder whose parts are still there.
            bool isEmptyWithParts = _context?.View is { Listing.Count: 0, Parity.Parts: [_, ..] };
            _context?.ScrubScheduler.ReleaseIndex();
            _context = isEmptyWithParts ? _context : null;
            if (reporter.Scrubs is { Next: null, Progress: not null } interrupted)
            {
                reporter.Scrubs = interrupted with { Next = time.GetUtcNow() + FirstRetryDelay };
            }

            reporter.Raise(Alarm.Folder, ShellCommandText.Explain(failure));
            return FirstRetryDelay;
        }
    }

    /// <summary>
    /// Runs every update that is due, and only the scrubs that those updates need. Failed work is not retried.
    /// </summary>
    /// <param name="mayBeEmpty">Whether to accept that the folder has no files left.</param>
    /// <param name="mayStart">Inspects the folder before anything is changed, and returns false to stop.</param>
    /// <param name="cancellationToken">Cancels the work. Cancelling is safe at any point.</param>
    /// <returns>The state of the folder afterwards.</returns>
    public FolderState CatchUp(bool mayBeEmpty, Func<FolderState, bool> mayStart, CancellationToken cancellationToken)
    {
        _unmounts.MayBeEmpty = mayBeEmpty;
        FolderContext context = RefreshView(hints: null, cancellationToken);
        if (!mayStart(context.View))
        {
            return context.View;
        }

        try
        {
            while (CatchUpOneStep(context, cancellationToken))
            {
                SaveNotes(now: false, cancellationToken);
            }
        }
        finally
        {
            SaveBeforeStopping();
        }

        return context.View;
    }

    /// <summary>Writes the notes if they have changed, unless another process keeps the parity folder locked.</summary>
    public void SaveBeforeStopping()
    {
        _context?.ScrubScheduler.ReleaseIndex();
        using CancellationTokenSource timeout = new(LastSaveTimeout);
        try
        {
            SaveNotes(now: true, timeout.Token);
        }
        catch (OperationCanceledException)
        {
            // Giving up is safe: the essential changes to the notes were already written under the lock.
        }
    }

    private void SaveNotes(bool now, CancellationToken cancellationToken)
    {
        string? error = FileErrors.Try(() =>
        {
            if (_context?.View is FolderState view && view.AreNotesDue(now))
            {
                using IDisposable? folderLock = view.AcquireLock(exclusive: false, cancellationToken);
                view.SaveNotes();
            }
        });
        if (error is not null)
        {
            reporter.Raise(Alarm.Notes, error);
        }
        else if (now)
        {
            reporter.Clear(Alarm.Notes);
        }
    }

    // True for errors of the environment or the user's input. An ArgumentException that names a parameter is a bug.
    private static bool IsRecoverable(Exception failure) =>
        failure is ArgumentException { ParamName: null } || FileErrors.IsFileError(failure);

    // Brings the listing up to date, and throws if the folder seems to be unmounted.
    private FolderContext RefreshView(IReadOnlySet<string>? hints, CancellationToken cancellationToken)
    {
        ProtectedTree tree = new(ProtectedTree.Resolve(settings.Path), IsFolder: true);
        if (!FileSystem.IsFolder(tree.Root))
        {
            throw new IOException("the folder is missing, as if its disk were not mounted. Its parity is kept");
        }

        if (_context?.View.Tree != tree)
        {
            _context?.ScrubScheduler.ReleaseIndex();
            _context = new FolderContext(new FolderState(settings, tree, time), reporter, time);
            reporter.Scrubs = reporter.Scrubs with { LastFinished = _context.View.Notes.ScrubFinished };
        }

        FolderState view = _context.View;
        if (hints is null || view.Now >= view.NextRescan)
        {
            view.AcquireLock(exclusive: false, cancellationToken)?.Dispose();
            view.Rescan(cancellationToken);
        }
        else if (hints.Count > 0)
        {
            view.Listing.Scan(hints, cancellationToken);
        }

        _unmounts.Check(view);
        return _context;
    }

    private void DoHousekeeping(FolderContext context, CancellationToken cancellationToken)
    {
        HandleUnreadableParts(context.View, cancellationToken);
        context.Scrubber.PruneKnownDamage();
        context.HeldParts.ReportAndRelease();
        reporter.ReportUnlisted(context.View.Listing.Problems);
    }

    private bool CatchUpOneStep(FolderContext context, CancellationToken cancellationToken)
    {
        DoHousekeeping(context, cancellationToken);
        if (context.Scrubber.FindUrgent() is PartComparison urgent)
        {
            RunWithBackoff(Alarm.Scrub, () => context.Scrubber.Scrub(urgent.Part.Number, cancellationToken), _ =>
                context.Scrubber.Pause(urgent, NeverInThisRun));
            return true;
        }

        if (context.Planner.Next().Update is PlannedUpdate update)
        {
            RunWithBackoff(Alarm.Update, () => Update(context, update, cancellationToken), _ =>
                context.Planner.DelayRetry(update, NeverInThisRun));
            return true;
        }

        return false;
    }

    private TimeSpan RunDueWork(FolderContext context, CancellationToken cancellationToken)
    {
        (FolderState view, UpdatePlanner planner, Scrubber scrubber) =
            (context.View, context.Planner, context.Scrubber);
        DoHousekeeping(context, cancellationToken);
        PartComparison? urgent = scrubber.FindUrgent();
        (PlannedUpdate? update, TimeSpan due) = planner.Next();
        (PartComparison? next, TimeSpan wait) = context.ScrubScheduler.Next();

        // Updates come first, because edited files use up the old parity. But a folder that changes constantly must be
        // scrubbed too, so scrubs alternate with updates once a scrub is overdue by a whole interval.
        bool isScrubStarved = context.WasUpdate && wait < -settings.ScrubEvery;
        PartComparison? dueForScrub = urgent ?? (wait <= TimeSpan.Zero ? next : null);
        context.WasUpdate = urgent is null && update is not null && !isScrubStarved;
        if (context.WasUpdate)
        {
            context.PublishScrubs(isScrubbing: false);
            RunWithBackoff(Alarm.Update, () => Update(context, update!, cancellationToken), pause =>
                planner.DelayRetry(update!, pause));
        }
        else if (dueForScrub is PartComparison comparison)
        {
            Action scrub = urgent is null
                ? () => context.ScrubScheduler.Run(comparison.Part, cancellationToken)
                : () => scrubber.Scrub(comparison.Part.Number, cancellationToken);
            RunWithBackoff(Alarm.Scrub, scrub, pause =>
            {
                scrubber.Pause(comparison, pause);
                view.AcquireLock(exclusive: false, cancellationToken)?.Dispose();
            });
        }
        else
        {
            if (due == TimeSpan.MaxValue)
            {
                reporter.Clear(Alarm.Update);
            }

            if (!scrubber.HasPaused)
            {
                reporter.Clear(Alarm.Scrub);
            }

            context.ScrubScheduler.ReleaseIndex();
            return new[] { wait, due - view.Now, view.NextRescan - view.Now, MaxWait }.Min();
        }

        return TimeSpan.Zero;
    }

    // Rescans the files of a planned update, plans again under the exclusive lock, and runs the update if the new plan
    // is still for the same part.
    private void Update(FolderContext context, PlannedUpdate planned, CancellationToken cancellationToken)
    {
        FolderState view = context.View;
        IEnumerable<string> recorded = planned.Comparison?.Part.Records.Select(record => record.Path) ?? [];
        view.Refresh(planned.Files.Select(file => file.Path).Concat(recorded), cancellationToken);
        if (view.Listing.Count == 0 && planned.Comparison is null)
        {
            return;
        }

        view.Parity.Create(ownerTemplate: view.Tree.Root);
        using IDisposable? folderLock = view.AcquireLock(exclusive: true, cancellationToken);
        context.Updater.RecoverAndCleanUp(cancellationToken);
        _unmounts.Check(view);
        context.MassChanges.Mark(cancellationToken);
        context.Scrubber.PruneKnownDamage();
        if (context.Planner.Next().Update is PlannedUpdate update
            && update.Comparison?.Part.Number == planned.Comparison?.Part.Number)
        {
            if (!FileSystem.IsFile(Path.Join(view.Parity.Path, InternalFileNames.FolderNotes)))
            {
                view.MarkNotesChanged();
                view.SaveNotes();
            }

            context.Updater.Run(update, cancellationToken);
            view.ReloadParts(cancellationToken);

            // When new files arrive one by one, rewrite the part that takes them once per settle time, not once per
            // file.
            bool hasAddedFiles = update.Files.Count > (update.Comparison?.Part.Records.Count ?? 0);
            if (hasAddedFiles && !context.Planner.HasMoreToPlace())
            {
                context.Planner.Pause(null, settings.Settle);
            }
        }
    }

    // The files of an unreadable or missing part are treated as new. That accepts no damage permanently: if the older
    // part comes back, it takes precedence.
    private void HandleUnreadableParts(FolderState view, CancellationToken cancellationToken)
    {
        if (view.ForgetMissingParts() is > 0 and int missing)
        {
            reporter.ReportAlarm(Alarm.ParityLost,
                $"{missing} of the parity files in '{view.Parity.Path}' are missing. Their files get "
                    + "new parity for their current content");
        }

        if (view.Parity.Parts.Any(part => part.IsLost))
        {
            using IDisposable? folderLock = view.AcquireLock(exclusive: true, cancellationToken);
            foreach (ParityPart part in view.Parity.Parts.Where(part => part.IsLost))
            {
                view.Forget(part);
                FileErrors.Try(() => reporter.ReportAlarm(Alarm.ParityLost,
                    $"a parity file is beyond repair, and is kept as '{view.Parity.SetAside(part)}'. "
                    + "Its files get new parity for their current content"));
            }

            view.ReloadParts(cancellationToken);
        }

        if (view.Parity.Parts.FirstOrDefault(part => part.Failure is not null) is ParityPart unreadable)
        {
            reporter.Raise(Alarm.Parity, $"'{unreadable.Path}' cannot be used: {unreadable.Failure!.Message}");
        }
        else
        {
            reporter.Clear(Alarm.Parity);
        }
    }

    // Runs an update or a scrub. On failure (a full disk, for example) it raises the alarm and pauses only the failed
    // work, with exponential backoff, so that the other parts are still maintained.
    private void RunWithBackoff(Alarm alarm, Action work, Action<TimeSpan> pause)
    {
        try
        {
            work();
            bool areOtherUpdatesFailing = alarm == Alarm.Update && _context?.Planner.HasFailedUpdates() == true;
            if (!areOtherUpdatesFailing)
            {
                reporter.Clear(alarm);
            }

            if (!reporter.IsRaised(Alarm.Update) && !reporter.IsRaised(Alarm.Scrub))
            {
                _retryDelay = TimeSpan.Zero;
            }
        }
        catch (Exception failure) when (IsRecoverable(failure))
        {
            reporter.Raise(alarm, ShellCommandText.Explain(failure));
            TimeSpan backoff = _retryDelay == TimeSpan.Zero ? FirstRetryDelay : _retryDelay * 2;
            _retryDelay = backoff < MaxRetryDelay ? backoff : MaxRetryDelay;
            pause(_retryDelay);
        }
    }
}
