namespace FecStream.Streaming;

/// <summary>
/// Sends beacons while nothing is being written to a link, and ensures that no beacon interrupts a write.
/// </summary>
internal sealed class BeaconSender : IDisposable
{
    // Beacons repeat indefinitely, because an outage of any length may have destroyed the last stripe and the beacons
    // after it.
    private static readonly TimeSpan FirstPause = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LaterPauses = TimeSpan.FromSeconds(3);

    private readonly SemaphoreSlim _gate = new(1);
    private readonly CancellationTokenSource _stop = new();
    private readonly CodedWriter _writer;
    private readonly ITimer _timer;
    private bool _hasAnnounced;

    /// <summary>
    /// Starts the beacon timer. If <paramref name="onlyAnswers"/> is set, no beacon is sent before <see cref="Answer"/>
    /// is called.
    /// </summary>
    public BeaconSender(CodedWriter writer, TimeProvider time, bool onlyAnswers)
    {
        (_writer, _hasAnnounced) = (writer, onlyAnswers);
        TimeSpan firstDelay = onlyAnswers ? Timeout.InfiniteTimeSpan : FirstPause;
        _timer = time.CreateTimer(state => _ = SendAsync(LaterPauses), null, firstDelay, Timeout.InfiniteTimeSpan);
    }

    /// <summary>
    /// Waits until no beacon is being sent, and blocks further beacons until <see cref="Resume"/> is called.
    /// </summary>
    public void Suspend() => _gate.Wait();

    /// <inheritdoc cref="Suspend"/>
    public Task SuspendAsync(CancellationToken cancellationToken) => _gate.WaitAsync(cancellationToken);

    public void Resume() => ScheduleAndRelease(FirstPause);

    /// <summary>Sends a beacon now and restarts the timer, unless a write is in progress.</summary>
    public void Answer()
    {
        _hasAnnounced = true;
        _ = SendAsync(FirstPause);
    }

    /// <summary>
    /// Sends a first beacon so that the other end detects this one, unless something has already been sent.
    /// </summary>
    public void Announce()
    {
        if (!Interlocked.Exchange(ref _hasAnnounced, true) && _writer.CodedBytes == 0)
        {
            _ = SendAsync(FirstPause);
        }
    }

    public void Dispose()
    {
        _stop.Cancel();
        _timer.Dispose();
    }

    private async Task SendAsync(TimeSpan pauseAfter)
    {
        if (_stop.IsCancellationRequested || !_gate.Wait(0))
        {
            return;
        }

        try
        {
            await _writer.SendBeaconAsync(_stop.Token).ConfigureAwait(false);
        }
        catch (Exception)
        {
            // No caller awaits a beacon, so the exception is dropped. The next read or write reports the stream's
            // failure.
            pauseAfter = Timeout.InfiniteTimeSpan;
        }
        finally
        {
            ScheduleAndRelease(pauseAfter);
        }
    }

    private void ScheduleAndRelease(TimeSpan pause)
    {
        _timer.Change(pause, Timeout.InfiniteTimeSpan);
        _gate.Release();
    }
}
