namespace FecStream.Service;

/// <summary>Keeps one folder protected and healed, a step at a time. It never sleeps: its caller does.</summary>
internal sealed class FolderMaintainer(FolderSettings settings, FolderReporter reporter, TimeProvider time)
{
    private static readonly TimeSpan LookAgain = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan LongestRetry = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan NeverInThisRun = TimeSpan.FromDays(365);
    private static readonly TimeSpan LastSaveTimeout = TimeSpan.FromSeconds(3);

    private readonly UnmountGuard _unmounts = new(reporter);
    private FolderContext? _context;
    private TimeSpan _retry;

    /// <summary>The files that it has in view.</summary>
    public int Files => _context?.View.Listing.Count ?? 0;

    /// <summary>Does the one thing that is most due, and returns how long it is until the next.</summary>
    /// <param name="hints">Paths that may have changed; null if any may have.</param>
    /// <param name="cancellationToken">Stops it at any point, and nothing is lost by that.</param>
    public TimeSpan Step(IReadOnlySet<string>? hints, CancellationToken cancellationToken)
    {
        try
        {
            FolderContext context = Observe(hints, cancellationToken);
            reporter.Clear(Alarm.Folder);
            TimeSpan wait = Act(context, cancellationToken);
            Save(now: wait > TimeSpan.Zero, cancellationToken);
            reporter.Status = FolderStatus.Of(context.View, context.Planner);

            // A disk may yet be mounted on an empty folder, and brings its own notes.
            _context = context.View is { Listing.Count: 0, Parity.Parts: [] } ? null : context;
            return wait;
        }
        catch (Exception failure) when (IsTrouble(failure))
        {
            // What is in memory may be of a disk that has gone, and must not be written to the one beneath it.
            _context = _context?.View is { Listing.Count: 0, Parity.Parts: [_, ..] } ? _context : null;
            reporter.Raise(Alarm.Folder, failure.Message);
            return LookAgain;
        }
    }

    /// <summary>
    /// Makes every update that is due, and no scrub that is not needed for one. What fails is not tried again.
    /// </summary>
    /// <param name="mayBeEmpty">Whether a folder with no files left is accepted.</param>
    /// <param name="mayStart">Sees the folder before anything is changed.</param>
    /// <param name="cancellationToken">Stops it at any point, and nothing is lost by that.</param>
    /// <returns>The folder as it is afterwards.</returns>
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

    /// <summary>Writes the notes if they have changed, unless another run keeps the parity folder busy.</summary>
    public void SaveBeforeStopping()
    {
        using CancellationTokenSource timeout = new(LastSaveTimeout);
        try
        {
            Save(now: true, timeout.Token);
        }
        catch (OperationCanceledException)
        {
            // The notes that matter were written under the lock, as they changed.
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

    private static bool IsTrouble(Exception failure) =>
        failure is ArgumentException { ParamName: null } || FileErrors.IsFileError(failure);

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

        // Updates come first, as edits use up parity. But a folder that is never still must be scrubbed too.
        context.WasUpdate =
            doubted is null && update is not null && !(context.WasUpdate && wait < -settings.ScrubEvery);
        if (context.WasUpdate)
        {
            Try(Alarm.Update, () => Update(context, update!, cancellationToken), pause =>
                planner.PutOff(update!, pause));
        }
        else if ((doubted ?? (wait <= TimeSpan.Zero ? next : null)) is PartComparison claim)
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

            // While files trickle in, the part that takes them is written once in each wait, and not for each.
            if (update.Files.Count > (update.Claim?.Part.Records.Count ?? 0) && !context.Planner.HasMoreToPlace())
            {
                context.Planner.Pause(null, settings.Settle);
            }
        }
    }

    // Its files count as new meanwhile. That accepts nothing for good, since an older part that comes back has the last
    // word.
    private void LookAfterUnreadableParts(FolderView view, CancellationToken cancellationToken)
    {
        if (view.ForgetMissingParts() is > 0 and int missing)
        {
            reporter.Notice(Alarm.ParityLost,
                $"{missing} of the parity files in '{view.Parity.Path}' have gone. Their files are "
                    + "protected anew, as they are");
        }

        if (view.Parity.Parts.Any(IsLost))
        {
            using IDisposable? turn = view.AcquireLock(exclusive: true, cancellationToken);
            foreach (Part part in view.Parity.Parts.Where(IsLost))
            {
                view.Forget(part);
                FileErrors.Try(() => reporter.Notice(Alarm.ParityLost,
                    $"a parity file is beyond repair, and is kept as '{view.Parity.SetAside(part)}'. "
                    + "Its files are protected anew, as they are"));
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

    // One part that fails, on a full disk say, is left alone for ever longer, and the others go on.
    private void Try(Alarm alarm, Action work, Action<TimeSpan> pause)
    {
        try
        {
            work();
            if (alarm != Alarm.Update || _context?.Planner.HasFailedUpdates() != true)
            {
                reporter.Clear(alarm);
            }

            _retry = reporter.IsRaised(Alarm.Update) || reporter.IsRaised(Alarm.Scrub) ? _retry : TimeSpan.Zero;
        }
        catch (Exception failure) when (IsTrouble(failure))
        {
            reporter.Raise(alarm, failure.Message);
            _retry = _retry == TimeSpan.Zero ? LookAgain : _retry * 2 < LongestRetry ? _retry * 2 : LongestRetry;
            pause(_retry);
        }
    }

    /// <summary>All that is made afresh when a folder comes back.</summary>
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

        public bool WasUpdate { get; set; }
    }
}
