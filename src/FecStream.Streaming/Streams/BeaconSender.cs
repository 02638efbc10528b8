namespace FecStream.Streaming;

/// <summary>Sends beacons when a link falls silent, and keeps them from coming between the bytes of a write.</summary>
internal sealed class BeaconSender : IDisposable
{
    // After 1, 2 and 4 seconds of silence, and then no more: an idle link costs nothing.
    private static readonly TimeSpan[] Pauses = [TimeSpan.FromSeconds(1), TimeSpan.FromSeconds(1), TimeSpan.FromSeconds(2)];

    private readonly SemaphoreSlim _gate = new(1);
    private readonly CancellationTokenSource _stop = new();
    private readonly CodedWriter _writer;
    private readonly ITimer _timer;
    private bool _hasGreeted;
    private int _sent;

    public BeaconSender(CodedWriter writer, TimeProvider time)
    {
        _writer = writer;
        _timer = time.CreateTimer(state => _ = SendAsync(startsOver: false), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    /// <summary>Waits until no beacon is being sent. <see cref="Resume"/> must follow.</summary>
    public void Suspend() => _gate.Wait();

    /// <inheritdoc cref="Suspend"/>
    public Task SuspendAsync(CancellationToken cancellationToken) => _gate.WaitAsync(cancellationToken);

    public void Resume()
    {
        _sent = 0;
        ScheduleAndRelease();
    }

    /// <summary>Sends a beacon now and starts the pauses over, unless something is being written.</summary>
    public void Answer()
    {
        _hasGreeted = true;
        _ = SendAsync(startsOver: true);
    }

    /// <summary>Lets the other end know of this one, unless something has been sent already.</summary>
    public void Greet()
    {
        if (!Interlocked.Exchange(ref _hasGreeted, true) && _writer.CodedBytes == 0)
        {
            _ = SendAsync(startsOver: true);
        }
    }

    public void Dispose()
    {
        _stop.Cancel();
        _timer.Dispose();
    }

    private async Task SendAsync(bool startsOver)
    {
        if (_stop.IsCancellationRequested || !_gate.Wait(0))
        {
            return;
        }

        try
        {
            await _writer.SendBeaconAsync(_stop.Token).ConfigureAwait(false);
            _sent = startsOver ? 0 : _sent + 1;
        }
        catch (Exception)
        {
            // Nobody waits for a beacon. What is wrong with the stream is for the next read or write to report.
            _sent = Pauses.Length;
        }
        finally
        {
            ScheduleAndRelease();
        }
    }

    private void ScheduleAndRelease()
    {
        _timer.Change(_sent < Pauses.Length ? Pauses[_sent] : Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        _gate.Release();
    }
}
