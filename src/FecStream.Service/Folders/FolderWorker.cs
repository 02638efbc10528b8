using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace FecStream.Service;

/// <summary>
/// The background service that steps a <see cref="FolderMaintainer"/> whenever a file changes or work is due.
/// </summary>
internal sealed partial class FolderWorker(
    FolderSettings settings, FolderReporter reporter, TimeProvider time, ILogger logger)
    : BackgroundService
{
    // Processing a change takes time in proportion to the number of files in the tree. So changes are batched, with a
    // delay that also grows with the number of files.
    private static readonly TimeSpan MinBatchDelay = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan BatchDelayPerFile = TimeSpan.FromMicroseconds(30);

    private const long MinAllocatedBytesToCollect = 256 << 20;

    private long _allocatedBefore;

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        LogStart(settings.Path, settings.ParityPath, settings.Settle, settings.ScrubEvery);
        FolderMaintainer maintainer = new(settings, reporter, time);
        using ChangedPathCollector hints = new(settings, logger);
        try
        {
            while (true)
            {
                // The steps block, so they get a dedicated thread. The tunnels need the thread pool.
                TimeSpan wait = await Task.Factory.StartNew(
                    Work, stoppingToken, TaskCreationOptions.LongRunning, TaskScheduler.Default).ConfigureAwait(false);
                using CancellationTokenSource due = new(wait + TimeSpan.FromMilliseconds(1), time);
                using CancellationTokenSource either =
                    CancellationTokenSource.CreateLinkedTokenSource(due.Token, stoppingToken);
                await hints.WaitAsync(either.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                await Task.Delay(MinBatchDelay + (maintainer.FileCount * BatchDelayPerFile), time, either.Token)
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
        catch (OperationCanceledException) when (stoppingToken.IsCancellationRequested)
        {
            maintainer.SaveBeforeStopping();
        }

        TimeSpan Work()
        {
            TimeSpan wait;
            while ((wait = maintainer.Step(hints.Take(), stoppingToken)) <= TimeSpan.Zero)
            {
                stoppingToken.ThrowIfCancellationRequested();
            }

            ReleaseMemory(wait);
            return wait;
        }
    }

    // An idle process allocates nothing, so without a forced collection the GC would never release the memory that the
    // last update or scrub used.
    private void ReleaseMemory(TimeSpan wait)
    {
        bool isGoingIdle = wait > TimeSpan.FromSeconds(3);
        if (isGoingIdle && GC.GetTotalAllocatedBytes() - _allocatedBefore > MinAllocatedBytesToCollect)
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            _allocatedBefore = GC.GetTotalAllocatedBytes();
        }
    }

    [LoggerMessage(
        LogLevel.Information,
        "{Folder}: parity goes to {Parity}. A file is protected once unchanged for {Settle}, and scrubbed "
            + "every {ScrubEvery}")]
    private partial void LogStart(string folder, string parity, TimeSpan settle, TimeSpan scrubEvery);
}
