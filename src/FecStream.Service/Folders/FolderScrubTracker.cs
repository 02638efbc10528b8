namespace FecStream.Service;

/// <summary>The result of a scrub of a whole folder.</summary>
/// <param name="Totals">What was read and repaired.</param>
/// <param name="Elapsed">The time from start to finish, with the pauses.</param>
/// <param name="Remaining">The damage that is still there.</param>
/// <param name="Skipped">How many files were not scrubbed, because they have just been edited.</param>
internal sealed record ScrubSummary(FolderScrubNotes Totals, TimeSpan Elapsed, List<KnownDamage> Remaining, int Skipped)
{
    /// <summary>The time spent on scrubbing. It comes from the notes file, so it is kept within bounds.</summary>
    public TimeSpan Working => TimeSpan.FromSeconds(Math.Clamp(Totals.Seconds, 0, Elapsed.TotalSeconds));

    public string Findings
    {
        get
        {
            (string What, long Count)[] counts =
            [
                ("files repaired", Totals.RepairedFiles),
                ("files that can be repaired", Remaining.Count(damage => damage.Restorable)),
                ("files beyond repair", Remaining.Count(damage => damage is { Restorable: false, Denied: false })),
                ("files that cannot be opened", Remaining.Count(damage => damage.Denied)),
                ("parity files that had damage", Totals.DamagedParityFiles),
                ("edited files that were skipped", Skipped),
            ];
            List<string> found = [.. counts.Where(one => one.Count > 0).Select(one => $"{one.What}: {one.Count}")];
            return found.Count > 0 ? string.Join(", ", found) : "nothing wrong was found";
        }
    }
}

/// <summary>Adds up the scrubs of the parts into a scrub of the folder, and reports its progress and result.</summary>
/// <remarks>
/// A folder's scrub begins with the first scheduled scrub of a part. It is finished once every part that covers a file
/// has been scrubbed, or first written, since then.
/// </remarks>
internal sealed class FolderScrubTracker(FolderState view, FolderReporter reporter, TimeProvider time)
{
    // A start in the future came from a wrong clock.
    private FolderScrubNotes? Current => view.Notes.Scrub?.Started <= view.UtcNow ? view.Notes.Scrub : null;

    private IEnumerable<ParityPart> Parts =>
        view.Assignment.Comparisons.Where(comparison => comparison.Paths.Any()).Select(comparison => comparison.Part);

    /// <summary>The size of a part's data and parity.</summary>
    public static long BytesOf(ParityPart part) => part.Info!.DataBytes + part.Info.StoredBytes;

    /// <summary>Begins a scrub of the folder, unless one is unfinished.</summary>
    public void Begin()
    {
        if (Current is null)
        {
            view.Notes.Scrub = new FolderScrubNotes { Started = view.UtcNow };
            view.MarkNotesChanged();
        }
    }

    public void AddTime(TimeSpan working) => Current?.Seconds += working.TotalSeconds;

    /// <summary>Counts the scrub of a part. Call this before the part's notes get the new scrub time.</summary>
    public void AddPart(PartComparison comparison, DateTimeOffset scrubbed, RotReport? report)
    {
        if (Current is not FolderScrubNotes totals)
        {
            return;
        }

        if (IsPending(comparison.Part) && scrubbed >= totals.Started)
        {
            totals.Files += comparison.Paths.Count();
            totals.Bytes += BytesOf(comparison.Part);
        }

        totals.RepairedFiles += report?.Files.Count(file => file.WasRestored) ?? 0;
        totals.DamagedParityFiles += report?.Set.IsParityDamaged == true ? 1 : 0;
    }

    /// <summary>Returns a disk for scrubbing a part, whose reads update the metrics and the progress.</summary>
    public Disk NewDisk(ParityPart part, long? rate, CancellationToken cancellationToken)
    {
        ScrubProgress? before = Progress();
        (long left, long read) = (BytesLeft(part), 0);
        Count(0);
        return new ScrubDisk(view.Settings.Disk, rate, time, Count, cancellationToken);

        void Count(long bytes)
        {
            reporter.AddScrubbedBytes(bytes);
            if (before is ScrubProgress progress)
            {
                long done = progress.Done + Math.Min(left, Interlocked.Add(ref read, bytes));
                reporter.Scrubs = new ScrubSchedule(view.Notes.ScrubFinished, null, progress with { Done = done });
            }
        }
    }

    /// <summary>Finishes the folder's scrub if no part is left, and publishes the schedule.</summary>
    /// <param name="next">When a scrub next begins or goes on.</param>
    public void Publish(DateTimeOffset? next)
    {
        if (Current is FolderScrubNotes totals && !Parts.Any(IsPending))
        {
            Finish(totals);
        }

        reporter.Scrubs = new ScrubSchedule(view.Notes.ScrubFinished, next, Progress());
    }

    private void Finish(FolderScrubNotes totals)
    {
        view.Notes.Scrub = null;
        view.MarkNotesChanged(saveSoon: true);
        if (totals.Files > 0)
        {
            DateTimeOffset now = view.UtcNow;
            view.Notes.ScrubFinished = now;
            TimeSpan elapsed = now > totals.Started ? now - totals.Started : TimeSpan.Zero;
            int skipped = view.Assignment.Comparisons
                .Where(one => !one.Part.IsHeld && view.Notes.Of(one.Part).Scrubbed < totals.Started)
                .Sum(comparison => comparison.OutdatedRecords.Count(record => view.Listing[record.Path] is not null));
            reporter.ReportScrubFinished(
                new ScrubSummary(totals, elapsed, [.. Parts.SelectMany(part => view.Notes.Of(part).Damage)], skipped));
        }
    }

    private bool IsPending(ParityPart part) => Current is FolderScrubNotes totals
        && view.Notes.Of(part).Scrubbed is var scrubbed && (scrubbed < totals.Started || scrubbed > view.UtcNow);

    private long BytesLeft(ParityPart part)
    {
        long cellsDone = Math.Clamp(view.Notes.Of(part).Position?.Cells ?? 0, 0, BytesOf(part) / Cell.Size);
        return IsPending(part) ? BytesOf(part) - (cellsDone * Cell.Size) : 0;
    }

    private ScrubProgress? Progress() => Current is not null && Parts.Sum(BytesOf) is long total
        ? new ScrubProgress(total - Parts.Sum(BytesLeft), total)
        : null;
}
