namespace FecStream.Service;

/// <summary>
/// Decides when each part's scrub is due, and runs it one slice at a time, so that other work can run in between.
/// </summary>
/// <remarks>
/// Each part has its own schedule. A part that is larger than a slice also has a position in the notes, from which an
/// interrupted scrub resumes.
/// </remarks>
internal sealed class ScrubScheduler(
    FolderState view, UpdatePlanner planner, Scrubber scrubber, FolderScrubTracker tracker, TimeProvider time)
{
    private static readonly TimeSpan RetryRepair = TimeSpan.FromHours(1);
    private static readonly TimeSpan UpdatePauseAfterSlice = TimeSpan.FromMinutes(1);

    // The attempts at the unfinished scrub of a part, by part number. An update makes the scrub begin again.
    private readonly Dictionary<int, Attempts> _attempts = [];
    private SliceCheck? _check;

    private FolderSettings Settings => view.Settings;

    /// <summary>
    /// Returns the part whose scrub is next, and the time until then. The time is negative if the scrub is overdue and
    /// may run now.
    /// </summary>
    public (PartComparison? Comparison, TimeSpan Wait) Next()
    {
        (PartComparison? next, TimeSpan wait) = view.Assignment.Comparisons
            .Where(comparison => comparison.Paths.Any())
            .Select(comparison => (Comparison: (PartComparison?)comparison, Wait: WaitFor(comparison)))
            .DefaultIfEmpty((Comparison: null, Wait: TimeSpan.MaxValue))
            .MinBy(next => next.Comparison is null ? next.Wait : WaitForOrdering(next.Comparison.Part, next.Wait));
        if (next is null || Settings.ScrubHours is not DailyHours hours)
        {
            return (next, wait);
        }

        DateTimeOffset now = view.UtcNow;
        DateTimeOffset allowed = hours.FirstMomentFrom(wait > TimeSpan.Zero ? now + wait : now, time.LocalTimeZone);
        return (next, allowed > now ? allowed - now : wait);
    }

    /// <summary>Scrubs the next slice of a part, or the whole part if it is small or shows any difference.</summary>
    public void Run(ParityPart part, CancellationToken cancellationToken)
    {
        // Without this condition, the hourly retries of a repair would log a summary every hour.
        bool isEarlyRetry =
            NeedsRetry(view.Notes.Of(part)) && view.UtcNow - view.Notes.ScrubFinished < Settings.ScrubEvery;
        if (!isEarlyRetry)
        {
            tracker.Begin();
        }

        TimeSpan start = view.Now;
        try
        {
            if (scrubber.FitsInASlice(part) || !TryReadSlice(part, cancellationToken))
            {
                ReleaseIndex();
                scrubber.Scrub(part.Number, cancellationToken);
                EndAttempts(part);
            }
        }
        finally
        {
            tracker.AddTime(view.Now - start);
        }
    }

    /// <summary>Frees the index that is kept from one slice to the next.</summary>
    public void ReleaseIndex()
    {
        _check?.Dispose();
        _check = null;
    }

    // A large file that is edited every day may never be scrubbed to its end, and would always be the most overdue. So
    // every second attempt counts as due only from its own start, and waits for the parts that were due before that.
    private TimeSpan WaitForOrdering(ParityPart part, TimeSpan wait)
    {
        if (part.Records.Count != 1 || _attempts.GetValueOrDefault(part.Number) is not Attempts attempts)
        {
            return wait;
        }

        bool waitsForOthers = attempts.Count % 2 == 0;
        TimeSpan waitFromLatestStart = attempts.LatestStart - view.Now;
        return waitsForOthers && waitFromLatestStart > wait ? waitFromLatestStart : wait;
    }

    // Slices only compare content, so any other difference needs the full check.
    private bool NeedsFullCheck(PartComparison comparison) =>
        view.Notes.Of(comparison.Part).Damage.Count > 0 || comparison.Inaccessible.Count > 0
            || comparison.Moved.Exists(move => move.Now.Size != move.Record.Size);

    private bool NeedsRetry(PartNotes notes) =>
        notes.Damage.Exists(damage => damage.Denied || (damage.Restorable && Settings.Repair));

    private TimeSpan WaitFor(PartComparison comparison)
    {
        if (scrubber.PauseLeft(comparison) is { Ticks: > 0 } pause)
        {
            return pause;
        }

        PartNotes notes = view.Notes.Of(comparison.Part);
        TimeSpan age = view.UtcNow - notes.Scrubbed;
        TimeSpan every = NeedsRetry(notes) && Settings.ScrubEvery > RetryRepair ? RetryRepair : Settings.ScrubEvery;

        // A scrub time in the future came from a wrong clock, so the part is due now.
        TimeSpan wait = age < TimeSpan.Zero ? age : every - age;
        return notes.Position is not null && wait > TimeSpan.Zero ? TimeSpan.Zero : wait;
    }

    // Returns false if the part needs the full check.
    private bool TryReadSlice(ParityPart part, CancellationToken cancellationToken)
    {
        using IDisposable? folderLock = view.AcquireLock(exclusive: false, cancellationToken);
        if (view.RefreshPart(part.Number, cancellationToken) is not PartComparison comparison
            || !comparison.Paths.Any())
        {
            return true;
        }

        if (NeedsFullCheck(comparison))
        {
            return false;
        }

        HashSet<string> scope = [.. comparison.RecordedPaths];
        SliceCheck check = Resume(comparison.Part, scope.Count, cancellationToken);
        if (!ReadSlice(check, comparison, scope, cancellationToken))
        {
            // A file that was edited, deleted or renamed during the slice is not damaged. The next slice leaves it out,
            // or reads it under its new name.
            return view.RefreshPart(part.Number, cancellationToken) is PartComparison now
                && (now.RecordedPaths.Count() < scope.Count || !now.Renamed.ToHashSet().SetEquals(comparison.Renamed));
        }

        if (check.IsFinished)
        {
            scrubber.RecordIntact(comparison, check.Position.Started);
            EndAttempts(part);
            ReleaseIndex();
        }
        else if (MustNotRestart(comparison.Part))
        {
            planner.Pause(comparison, UpdatePauseAfterSlice);
        }

        return true;
    }

    private SliceCheck Resume(ParityPart part, int files, CancellationToken cancellationToken)
    {
        if (_check?.Part != part)
        {
            ReleaseIndex();
            _check = SliceCheck.Open(part, Settings.Disk, cancellationToken);
        }

        PartNotes notes = view.Notes.Of(part);
        _check.Seek(notes.Position, files, view.UtcNow);
        notes.Position = _check.Position;
        if (_check.Position.Cells == 0)
        {
            _attempts[part.Number] = new((_attempts.GetValueOrDefault(part.Number)?.Count ?? 0) + 1, view.Now);
        }

        return _check;
    }

    private bool ReadSlice(
        SliceCheck check, PartComparison comparison, HashSet<string> scope, CancellationToken cancellationToken)
    {
        TimeSpan deadline = view.Now + FolderSettings.SliceTime;
        try
        {
            ProtectedTree tree = view.Tree with { Renamed = comparison.Renamed };
            Disk disk = tracker.NewDisk(comparison.Part, Settings.ScrubRate, cancellationToken);
            return check.ReadSlice(tree, scope, disk, Settings.SliceBytes, MustStop, cancellationToken);
        }
        finally
        {
            view.Notes.Of(comparison.Part).Position = check.Position;
            view.MarkNotesChanged(saveSoon: true);
        }

        bool MustStop() =>
            view.Now >= deadline || Settings.ScrubHours?.Contains(view.UtcNow, time.LocalTimeZone) == false;
    }

    // A part with a file that changes often would never be scrubbed to its end. So after an update has made the scrub
    // begin again, further updates of that part wait. New files go to other parts meanwhile.
    private bool MustNotRestart(ParityPart part) =>
        _attempts.GetValueOrDefault(part.Number)?.Count > 1 && part.Records.Count > 1;

    private void EndAttempts(ParityPart part)
    {
        if (MustNotRestart(part) && view.Find(part.Number) is PartComparison comparison)
        {
            planner.Pause(comparison, TimeSpan.Zero);
        }

        _attempts.Remove(part.Number);
    }

    private sealed record Attempts(int Count, TimeSpan LatestStart);
}
