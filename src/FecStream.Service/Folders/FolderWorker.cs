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

    private readonly DiskCalls _diskCalls = new();
    private long _allocatedBefore;
    private bool _hasCheckedPatterns;

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        LogStart(settings.Path, settings.ParityPath, settings.Settle, settings.ScrubEvery);

        // The monitor does not use the stopping token, because a worker that hangs outlives the request to stop.
        using CancellationTokenSource ended = new();
        Task monitor = new HangMonitor(settings, reporter, _diskCalls).RunAsync(time, ended.Token);
        try
        {
            await MaintainAsync(stoppingToken).ConfigureAwait(false);
        }
        finally
        {
            await ended.CancelAsync().ConfigureAwait(false);
            await monitor.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task MaintainAsync(CancellationToken stoppingToken)
    {
        _diskCalls.Attach();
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
            await Task.Factory.StartNew(
                maintainer.SaveBeforeStopping, CancellationToken.None, TaskCreationOptions.LongRunning,
                TaskScheduler.Default).ConfigureAwait(false);
        }

        TimeSpan Work()
        {
            TimeSpan wait;
            do
            {
                stoppingToken.ThrowIfCancellationRequested();
                wait = maintainer.Step(hints.Take(stoppingToken), stoppingToken);

                // A folder with no files may be a disk that is not mounted yet, where no pattern would match.
                if (!_hasCheckedPatterns && maintainer.FileCount > 0)
                {
                    _hasCheckedPatterns = FileErrors.Try(() => LogUnmatchedPatterns(stoppingToken)) is null;
                }
            }
            while (wait <= TimeSpan.Zero);

            ReleaseMemory(wait);
            return wait;
        }
    }

    private void LogUnmatchedPatterns(CancellationToken cancellationToken)
    {
        ProtectedTree tree = new(ProtectedTree.Resolve(settings.Path), IsFolder: true);
        UnmatchedPatterns.Find(tree, settings.Exclude, ProtectedTree.Resolve(settings.ParityPath), cancellationToken)
            .ForEach(pattern => LogUnmatched(settings.Path, pattern));
    }

    // An idle process allocates nothing, so without a forced collection the GC would never release the memory that the
    // last update or scrub used.
    private void ReleaseMemory(TimeSpan wait)
    {
        bool isGoingIdle = wait > TimeSpan.FromSeconds(3);
        if (isGoingIdle && GC.GetTotalAllocatedBytes() - _allocatedBefore > MinAllocatedBytesToCollect)
        {
            ManagedHeap.Shrink();
            _allocatedBefore = GC.GetTotalAllocatedBytes();
        }
    }

    [LoggerMessage(
        LogLevel.Information,
        "{Folder}: parity goes to {Parity}. A file is protected once unchanged for {Settle}, and scrubbed "
            + "every {ScrubEvery}")]
    private partial void LogStart(string folder, string parity, TimeSpan settle, TimeSpan scrubEvery);

    [LoggerMessage(
        LogLevel.Information,
        "{Folder}: the Exclude pattern '{Pattern}' matches nothing, unless inside an excluded folder. A pattern is a "
        + "name, or a path inside the folder")]
    private partial void LogUnmatched(string folder, string pattern);
}
