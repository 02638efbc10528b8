namespace FecStream.Streaming;

/// <summary>Sends beacons when a link falls silent, and keeps them from coming between the bytes of a write.</summary>
internal sealed class BeaconSender : IDisposable
{
    // They never stop, because an outage of any length may have swallowed the last stripe and the beacons after it.
    private static readonly TimeSpan FirstPause = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LaterPauses = TimeSpan.FromSeconds(3);

    private readonly SemaphoreSlim _gate = new(1);
    private readonly CancellationTokenSource _stop = new();
    private readonly CodedWriter _writer;
    private readonly ITimer _timer;
    private bool _hasAnnounced;

    /// <summary>An end that only answers is silent until <see cref="Answer"/>.</summary>
    public BeaconSender(CodedWriter writer, TimeProvider time, bool onlyAnswers)
    {
        (_writer, _hasAnnounced) = (writer, onlyAnswers);
        _timer = time.CreateTimer(
            state => _ =
                SendAsync(LaterPauses), null, onlyAnswers ? Timeout.InfiniteTimeSpan : FirstPause,
                Timeout.InfiniteTimeSpan);
    }

    /// <summary>Waits until no beacon is being sent. <see cref="Resume"/> must follow.</summary>
    public void Suspend() => _gate.Wait();

    /// <inheritdoc cref="Suspend"/>
    public Task SuspendAsync(CancellationToken cancellationToken) => _gate.WaitAsync(cancellationToken);

    public void Resume() => ScheduleAndRelease(FirstPause);

    /// <summary>Sends a beacon now and starts the pauses over, unless something is being written.</summary>
    public void Answer()
    {
        _hasAnnounced = true;
        _ = SendAsync(FirstPause);
    }

    /// <summary>Lets the other end know of this one, unless something has been sent already.</summary>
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
            // Nobody waits for a beacon. What is wrong with the stream is for the next read or write to report.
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
