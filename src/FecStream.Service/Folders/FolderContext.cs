namespace FecStream.Service;

/// <summary>
/// The state and helper objects for one folder. All are recreated when the folder reappears after a failure.
/// </summary>
internal sealed class FolderContext
{
    public FolderContext(FolderState view, FolderReporter reporter, TimeProvider time)
    {
        (View, Planner) = (view, new UpdatePlanner(view));
        HeldParts = new HeldParts(view, reporter);
        MassChanges = new MassChangeGuard(view, HeldParts, reporter);
        ScrubTracker = new FolderScrubTracker(view, reporter, time);
        Scrubber = new Scrubber(view, Planner, HeldParts, ScrubTracker, reporter);
        ScrubScheduler = new ScrubScheduler(view, Planner, Scrubber, ScrubTracker, time);
        Updater = new PartUpdater(view, Planner, Scrubber, HeldParts, MassChanges, reporter);
    }

    public FolderState View { get; }

    public UpdatePlanner Planner { get; }

    public HeldParts HeldParts { get; }

    public MassChangeGuard MassChanges { get; }

    public FolderScrubTracker ScrubTracker { get; }

    public Scrubber Scrubber { get; }

    public ScrubScheduler ScrubScheduler { get; }

    public PartUpdater Updater { get; }

    /// <summary>Whether the previous step ran an update.</summary>
    public bool WasUpdate { get; set; }

    /// <summary>Updates <see cref="FolderReporter.Scrubs"/>.</summary>
    /// <param name="isScrubbing">Whether a scrub that is due counts as running, as it does between two slices.</param>
    public void PublishScrubs(bool isScrubbing)
    {
        (PartComparison? next, TimeSpan wait) = ScrubScheduler.Next();
        bool isDue = wait <= TimeSpan.Zero;
        bool hasNextTime = next is not null && !(isDue && isScrubbing);
        ScrubTracker.Publish(hasNextTime ? View.UtcNow + (isDue ? TimeSpan.Zero : wait) : null);
    }
}
