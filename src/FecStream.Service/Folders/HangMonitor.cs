namespace FecStream.Service;

/// <summary>
/// Keeps <see cref="Alarm.Hung"/> raised while a disk of a folder does not answer. It looks at the worker's own calls
/// and, because the worker may be idle, at a probe that asks only for what a local file system has in memory.
/// </summary>
internal sealed class HangMonitor(FolderSettings settings, FolderReporter reporter, DiskCalls workerCalls)
{
    public static readonly TimeSpan Interval = TimeSpan.FromSeconds(5);
    public static readonly TimeSpan Limit = TimeSpan.FromSeconds(30);

    /// <summary>The limit for a flush, which may have gigabytes of other programs' writes to wait for.</summary>
    public static readonly TimeSpan FlushLimit = TimeSpan.FromMinutes(10);

    private readonly ExcludeRules _excluded = new(settings.Exclude);
    private Dictionary<Wait, TimeSpan> _waited = [];

    /// <summary>The latest probe. No other starts until it returns, so a hung disk holds only one thread.</summary>
    public Task<List<BlockDeviceActivity>> Probe { get; private set; } = Task.FromResult<List<BlockDeviceActivity>>([]);

    /// <summary>Calls <see cref="Check"/> at each interval, until cancelled. It never waits for a disk.</summary>
    public async Task RunAsync(TimeProvider time, CancellationToken cancellationToken)
    {
        using PeriodicTimer timer = new(Interval, time);
        try
        {
            while (await timer.WaitForNextTickAsync(cancellationToken).ConfigureAwait(false))
            {
                Check();
            }
        }
        finally
        {
            reporter.Clear(Alarm.Hung);
        }
    }

    /// <summary>
    /// Raises or clears the alarm. Time is counted in checks, so that a suspended machine does not look like a hang.
    /// </summary>
    public void Check()
    {
        _waited = CurrentWaits().Distinct().ToDictionary(
            wait => wait, wait => _waited.TryGetValue(wait, out TimeSpan before) ? before + Interval : TimeSpan.Zero);
        if (_waited.Any(wait => wait.Value >= wait.Key.Limit))
        {
            reporter.Raise(Alarm.Hung, $"its disk, or that of its parity, has not answered for {Limit.Seconds} s");
        }
        else
        {
            reporter.Clear(Alarm.Hung);
        }
    }

    private List<Wait> CurrentWaits()
    {
        List<Wait> waits = [];
        if (workerCalls.IsInCall)
        {
            waits.Add(new Wait("worker", workerCalls.Progress, workerCalls.IsFlushing ? FlushLimit : Limit));
        }

        if (Probe.IsCompleted)
        {
            List<BlockDeviceActivity> devices = Probe.IsCompletedSuccessfully ? Probe.Result : [];
            IEnumerable<BlockDeviceActivity> busy = devices.Where(device => device.Waiting > 0);
            waits.AddRange(busy.Select(device => new Wait(device.Device, device.Completed, Limit)));
            Probe = Task.Factory.StartNew(
                ProbeDisks, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        }

        waits.Add(new Wait("probe", Probe.Id, Limit));
        return waits;
    }

    // A network share or FUSE mount passes the question of free space on to its server, so the probe hangs with it. A
    // local file system answers from memory, so its disk can spin down, and only the device's counts can show a hang.
    // An error is an answer too, and is left for the worker to report.
    private List<BlockDeviceActivity> ProbeDisks()
    {
        List<BlockDeviceActivity> devices = [];
        FileErrors.Try(() =>
        {
            ProtectedTree tree = new(ProtectedTree.Resolve(settings.Path), IsFolder: true);
            IEnumerable<string> mounts = tree.Mounts().Where(mount => !_excluded.Covers(mount, isFolder: true));
            foreach (string folder in (string[])[tree.Root, settings.ParityPath, .. mounts.Select(tree.PathOf)])
            {
                _ = settings.Disk.FreeSpaceIn(folder);
                if (BlockDeviceActivity.Of(folder) is BlockDeviceActivity device)
                {
                    devices.Add(device);
                }
            }
        });
        return devices;
    }

    /// <summary>Something that waits for a disk. It is the same wait for as long as its progress is the same.</summary>
    private readonly record struct Wait(string Subject, long Progress, TimeSpan Limit);
}
