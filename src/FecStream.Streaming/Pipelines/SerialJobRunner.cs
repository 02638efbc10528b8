namespace FecStream.Streaming;

/// <summary>
/// Lets a stage work on one stripe while it gathers the next. Jobs run one at a time and in order, and when one fails,
/// <see cref="Token"/> is cancelled so that the gathering does not sit waiting for input that nobody needs.
/// </summary>
internal sealed class SerialJobRunner(CancellationToken cancellationToken) : IDisposable
{
    private readonly CancellationTokenSource _stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
    private Task _job = Task.CompletedTask;

    public CancellationToken Token => _stop.Token;

    /// <summary>
    /// Waits for the gathering, and then for the last job. A job's failure outranks the cancellation it caused.
    /// </summary>
    public async Task RunAsync(Task producer)
    {
        try
        {
            await producer.ConfigureAwait(false);
        }
        finally
        {
            await _job.ConfigureAwait(false);
        }
    }

    public void Dispose() => _stop.Dispose();

    public Task IdleAsync() => _job;

    /// <summary>Waits for the running job, then starts this one.</summary>
    public async Task StartAsync(Func<Task> job)
    {
        await _job.ConfigureAwait(false);
        _job = Task.Run(async () =>
        {
            try
            {
                await job().ConfigureAwait(false);
            }
            catch
            {
                await _stop.CancelAsync().ConfigureAwait(false);
                throw;
            }
        });
    }
}
