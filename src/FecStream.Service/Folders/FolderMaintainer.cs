namespace FecStream.Service;

/// <summary>
/// Keeps one folder protected and repaired, one update or scrub at a time. It never sleeps: <see cref="Step"/> returns
/// how long the caller should wait, so tests can run it in virtual time.
/// </summary>
internal sealed class FolderMaintainer(FolderSettings settings, FolderReporter reporter, TimeProvider time)
{
    private static readonly TimeSpan LookAgain = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan LongestRetry = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan NeverInThisRun = TimeSpan.FromDays(365);
    private static readonly TimeSpan LastSaveTimeout = TimeSpan.FromSeconds(3);

    private readonly UnmountGuard _unmounts = new(reporter);
    private FolderContext? _context;
    private TimeSpan _retry;

    /// <summary>The number of files in the current listing.</summary>
    public int Files => _context?.View.Listing.Count ?? 0;

    /// <summary>
    /// Runs the most urgent update or scrub, if one is due, and returns the time until the next step.
    /// </summary>
    /// <param name="hints">The paths that may have changed, or null to rescan the whole folder.</param>
    /// <param name="cancellationToken">Cancels the work. Cancelling is safe at any point.</param>
    public TimeSpan Step(IReadOnlySet<string>? hints, CancellationToken cancellationToken)
    {
        try
        {
            FolderContext context = Observe(hints, cancellationToken);
            reporter.Clear(Alarm.Folder);
            TimeSpan wait = Act(context, cancellationToken);
            Save(now: wait > TimeSpan.Zero, cancellationToken);
            reporter.Status = FolderStatus.Of(context.View, context.Planner);

            // Keep no state for an empty folder: a disk may still be mounted there, with its own notes file.
            bool isEmptyWithoutParts = context.View is { Listing.Count: 0, Parity.Parts: [] };
            _context = isEmptyWithoutParts ? null : context;
            return wait;
        }
        catch (Exception failure) when (IsTrouble(failure))
        {
            // Drop the cached state: it may describe a disk that was unmounted, and must not be written to the file
            // system under the mount point. The exception is an empty folder whose parts are still there.
            bool isEmptyWithParts = _context?.View is { Listing.Count: 0, Parity.Parts: [_, ..] };
            _context = isEmptyWithParts ? _context : null;
            reporter.Raise(Alarm.Folder, failure.Message);
            return LookAgain;
        }
    }

    /// <summary>
    /// Runs every update that is due, and only the scrubs that those updates need. Failed work is not retried.
    /// </summary>
    /// <param name="mayBeEmpty">Whether to accept that the folder has no files left.</param>
    /// <param name="mayStart">Inspects the folder before anything is changed, and returns false to stop.</param>
    /// <param name="cancellationToken">Cancels the work. Cancelling is safe at any point.</param>
    /// <returns>The state of the folder afterwards.</returns>
    public FolderView CatchUp(bool mayBeEmpty, Func<FolderView, bool> mayStart, CancellationToken cancellationToken)
    {
        _unmounts.MayBeEmpty = mayBeEmpty;
        FolderContext context = Observe(hints: null, cancellationToken);
        if (!mayStart(context.View))
        {
            return context.View;
        }

        try
        {
            while (CatchUpOneStep(context, cancellationToken))
            {
                Save(now: false, cancellationToken);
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
        using CancellationTokenSource timeout = new(LastSaveTimeout);
        try
        {
            Save(now: true, timeout.Token);
        }
        catch (OperationCanceledException)
        {
            // Giving up is safe: the essential changes to the notes were already written under the lock.
        }
    }

    private void Save(bool now, CancellationToken cancellationToken)
    {
        string? error = FileErrors.Try(() =>
        {
            if (_context?.View is FolderView view && view.AreNotesDue(now))
            {
                using IDisposable? turn = view.AcquireLock(exclusive: false, cancellationToken);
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
    private static bool IsTrouble(Exception failure) =>
        failure is ArgumentException { ParamName: null } || FileErrors.IsFileError(failure);

    // Brings the listing up to date, and throws if the folder seems to be unmounted.
    private FolderContext Observe(IReadOnlySet<string>? hints, CancellationToken cancellationToken)
    {
        Tree tree = new(Tree.Resolve(settings.Path), IsFolder: true);
        if (!FileSystem.IsFolder(tree.Root))
        {
            throw new IOException("the folder is missing, as if its disk were not mounted. Its parity is kept");
        }

        _context = _context?.View.Tree == tree
            ? _context
            : new FolderContext(new FolderView(settings, tree, time), reporter, time);
        FolderView view = _context.View;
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

    private void Tend(FolderContext context, CancellationToken cancellationToken)
    {
        LookAfterUnreadableParts(context.View, cancellationToken);
        context.Scrubber.Prune();
        context.HeldSets.Tend();
        reporter.Unlisted(context.View.Listing.Problems);
    }

    private bool CatchUpOneStep(FolderContext context, CancellationToken cancellationToken)
    {
        Tend(context, cancellationToken);
        if (context.Scrubber.InDoubt() is PartComparison doubted)
        {
            Try(Alarm.Scrub, () => context.Scrubber.Scrub(doubted.Part.Number, cancellationToken), _ =>
                context.Scrubber.Pause(doubted, NeverInThisRun));
            return true;
        }

        if (context.Planner.Next().Update is Update update)
        {
            Try(Alarm.Update, () => Update(context, update, cancellationToken), _ =>
                context.Planner.PutOff(update, NeverInThisRun));
            return true;
        }

        return false;
    }

    private TimeSpan Act(FolderContext context, CancellationToken cancellationToken)
    {
        (FolderView view, UpdatePlanner planner, Scrubber scrubber) = (context.View, context.Planner, context.Scrubber);
        Tend(context, cancellationToken);
        PartComparison? doubted = scrubber.InDoubt();
        (Update? update, TimeSpan due) = planner.Next();
        (PartComparison? next, TimeSpan wait) = scrubber.Next();

        // Updates come first, because edited files use up the old parity. But a folder that changes constantly must be
        // scrubbed too, so scrubs alternate with updates once a scrub is overdue by a whole interval.
        bool isScrubsTurn = context.WasUpdate && wait < -settings.ScrubEvery;
        PartComparison? dueForScrub = doubted ?? (wait <= TimeSpan.Zero ? next : null);
        context.WasUpdate = doubted is null && update is not null && !isScrubsTurn;
        if (context.WasUpdate)
        {
            Try(Alarm.Update, () => Update(context, update!, cancellationToken), pause =>
                planner.PutOff(update!, pause));
        }
        else if (dueForScrub is PartComparison claim)
        {
            Try(Alarm.Scrub, () => scrubber.Scrub(claim.Part.Number, cancellationToken), pause =>
            {
                scrubber.Pause(claim, pause);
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

            return new[] { wait, due - view.Now, view.NextRescan - view.Now }.Min();
        }

        return TimeSpan.Zero;
    }

    // Rescans the files of a planned update, plans again under the exclusive lock, and runs the update if the new plan
    // is still for the same part.
    private void Update(FolderContext context, Update planned, CancellationToken cancellationToken)
    {
        FolderView view = context.View;
        IEnumerable<string> recorded = planned.Claim?.Part.Records.Select(record => record.Path) ?? [];
        view.Refresh(planned.Files.Select(file => file.Path).Concat(recorded), cancellationToken);
        if (view.Listing.Count == 0 && planned.Claim is null)
        {
            return;
        }

        view.Parity.Create(modelForOwner: view.Tree.Root);
        using IDisposable? turn = view.AcquireLock(exclusive: true, cancellationToken);
        context.Updater.Tidy(cancellationToken);
        _unmounts.Check(view);
        context.MassChanges.Mark(cancellationToken);
        context.Scrubber.Prune();
        if (context.Planner.Next().Update is Update update && update.Claim?.Part.Number == planned.Claim?.Part.Number)
        {
            if (!FileSystem.IsFile(Path.Join(view.Parity.Path, OwnFiles.FolderNotes)))
            {
                view.Touch();
                view.SaveNotes();
            }

            context.Updater.Run(update, cancellationToken);
            view.ReloadParts(cancellationToken);

            // When new files arrive one by one, rewrite the part that takes them once per settle time, not once per
            // file.
            bool hasAddedFiles = update.Files.Count > (update.Claim?.Part.Records.Count ?? 0);
            if (hasAddedFiles && !context.Planner.HasMoreToPlace())
            {
                context.Planner.Pause(null, settings.Settle);
            }
        }
    }

    // The files of an unreadable or missing part are treated as new. That accepts no damage permanently: if the older
    // part comes back, it takes precedence.
    private void LookAfterUnreadableParts(FolderView view, CancellationToken cancellationToken)
    {
        if (view.ForgetMissingParts() is > 0 and int missing)
        {
            reporter.Notice(Alarm.ParityLost,
                $"{missing} of the parity files in '{view.Parity.Path}' are missing. Their files get "
                    + "new parity for their current content");
        }

        if (view.Parity.Parts.Any(IsLost))
        {
            using IDisposable? turn = view.AcquireLock(exclusive: true, cancellationToken);
            foreach (Part part in view.Parity.Parts.Where(IsLost))
            {
                view.Forget(part);
                FileErrors.Try(() => reporter.Notice(Alarm.ParityLost,
                    $"a parity file is beyond repair, and is kept as '{view.Parity.SetAside(part)}'. "
                    + "Its files get new parity for their current content"));
            }

            view.ReloadParts(cancellationToken);
        }

        if (view.Parity.Parts.FirstOrDefault(part => part.Failure is not null) is Part unreadable)
        {
            reporter.Raise(Alarm.Parity, $"'{unreadable.Path}' cannot be used: {unreadable.Failure!.Message}");
        }
        else
        {
            reporter.Clear(Alarm.Parity);
        }

        static bool IsLost(Part part) =>
            part.Failure is SetLostException or Streaming.UnrecognisedFormatException { IsNewer: false };
    }

    // Runs an update or a scrub. On failure (a full disk, for example) it raises the alarm and pauses only the failed
    // work, with exponential backoff, so that the other parts are still maintained.
    private void Try(Alarm alarm, Action work, Action<TimeSpan> pause)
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
                _retry = TimeSpan.Zero;
            }
        }
        catch (Exception failure) when (IsTrouble(failure))
        {
            reporter.Raise(alarm, failure.Message);
            TimeSpan backoff = _retry == TimeSpan.Zero ? LookAgain : _retry * 2;
            _retry = backoff < LongestRetry ? backoff : LongestRetry;
            pause(_retry);
        }
    }

    /// <summary>
    /// The state and helper objects for one folder. All are recreated when the folder reappears after a failure.
    /// </summary>
    private sealed class FolderContext
    {
        public FolderContext(FolderView view, FolderReporter reporter, TimeProvider time)
        {
            (View, Planner) = (view, new UpdatePlanner(view));
            HeldSets = new HeldSets(view, reporter);
            MassChanges = new MassChangeGuard(view, HeldSets, reporter);
            Scrubber = new Scrubber(view, Planner, HeldSets, reporter, time);
            Updater = new Updater(view, Planner, Scrubber, HeldSets, MassChanges, reporter);
        }

        public FolderView View { get; }

        public UpdatePlanner Planner { get; }

        public HeldSets HeldSets { get; }

        public MassChangeGuard MassChanges { get; }

        public Scrubber Scrubber { get; }

        public Updater Updater { get; }

        /// <summary>Whether the previous step ran an update.</summary>
        public bool WasUpdate { get; set; }
    }
}
