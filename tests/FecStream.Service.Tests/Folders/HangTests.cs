using Microsoft.Extensions.Logging.Abstractions;

namespace FecStream.Tests;

/// <summary>When the alarm for a hung disk is raised and cleared. Each check stands for one interval.</summary>
public sealed class HangTests : SetTest
{
    private static readonly TimeSpan TestTimeout = TimeSpan.FromMinutes(1);

    private readonly List<FolderEvent> _events = [];
    private readonly DiskCalls _calls = new();
    private readonly StoppableDisk _disk = new();
    private readonly FolderReporter _reporter;
    private readonly HangMonitor _monitor;

    public HangTests()
    {
        // The monitor's folder does not exist, so that it reads the counts of no real device.
        _reporter = new(Root, NullLogger.Instance, _events.Add);
        _monitor = new(new(Root) { Disk = _disk }, _reporter, _calls);
    }

    private bool IsHung => _reporter.IsRaised(Alarm.Hung);

    [Fact]
    public async Task A_call_that_does_not_return_raises_the_alarm_once_until_it_returns()
    {
        _disk.Stop();
        var worker = Task.Run(() =>
        {
            _calls.Attach();
            _disk.CreateFolder(Beside("new"));
        });
        await _disk.HasCaller.Task.WaitAsync(TestTimeout);
        await Pass(HangMonitor.Limit);
        Assert.False(IsHung);
        await Pass(HangMonitor.Limit);
        Assert.True(IsHung);

        _disk.Resume();
        await worker.WaitAsync(TestTimeout);
        await Pass(HangMonitor.Interval);
        Assert.False(IsHung);
        Assert.Equal(Alarm.Hung, Assert.Single(_events).Reason);
    }

    [Fact]
    public async Task A_probe_that_does_not_return_raises_the_alarm_while_the_worker_is_idle()
    {
        _disk.Stop(probesToo: true);
        _monitor.Check();
        var probe = _monitor.Probe;
        for (var waited = TimeSpan.Zero; waited < HangMonitor.Limit; waited += HangMonitor.Interval)
        {
            Assert.False(IsHung);
            _monitor.Check();
        }

        Assert.True(IsHung);
        Assert.Same(probe, _monitor.Probe);
        _disk.Resume();
        await probe.WaitAsync(TestTimeout);
        await Pass(HangMonitor.Interval);
        Assert.False(IsHung);
    }

    [Fact]
    public async Task Slow_calls_and_the_waits_between_calls_raise_no_alarm()
    {
        _calls.Attach();
        for (int i = 0; i < 5; i++)
        {
            using var call = DiskCalls.Enter();
            await Pass(HangMonitor.Limit);
        }

        await Pass(4 * HangMonitor.Limit);
        Assert.Empty(_events);
    }

    [Fact]
    public async Task A_flush_gets_longer()
    {
        _calls.Attach();
        using var flush = DiskCalls.Enter(isFlush: true);
        await Pass(HangMonitor.FlushLimit);
        Assert.False(IsHung);
        await Pass(HangMonitor.Interval);
        Assert.True(IsHung);
    }

    [Theory]
    [InlineData("  10  1  80  5  20  2  160  7  3  9  12\n", 30)]
    [InlineData("  10  1  80  5  20  2  160  7  3  9  12  100  0  8  1  1000  4\n", 1130)]
    public void A_devices_counts_are_read_from_old_and_new_kernels(string counts, long completed)
    {
        Assert.Equal(new BlockDeviceActivity("8:1", Waiting: 3, completed), BlockDeviceActivity.Parse("8:1", counts));
        Assert.Null(BlockDeviceActivity.Parse("8:1", counts[..12]));
    }

    private async Task Pass(TimeSpan duration)
    {
        for (; duration > TimeSpan.Zero; duration -= HangMonitor.Interval)
        {
            _monitor.Check();
            await _monitor.Probe.WaitAsync(TestTimeout);
        }
    }

    /// <summary>A disk whose changes, and optionally its answers about free space, wait while it is stopped.</summary>
    private sealed class StoppableDisk : Disk
    {
        private TaskCompletionSource? _resumed;
        private bool _stopsProbes;

        public TaskCompletionSource HasCaller { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public void Stop(bool probesToo = false) => (_resumed, _stopsProbes) = (new(), probesToo);

        public void Resume() => _resumed!.SetResult();

        public override long FreeSpaceIn(string folder)
        {
            if (_stopsProbes)
            {
                BeforeChange();
            }

            return 0;
        }

        protected override void BeforeChange()
        {
            HasCaller.TrySetResult();
            _resumed?.Task.Wait(TestTimeout);
        }
    }
}
