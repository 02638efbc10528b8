namespace FecStream.Streaming;

/// <summary>
/// Runs background jobs one at a time and in order, so that a stage can process one stripe while it collects the next.
/// When a job fails, <see cref="Token"/> is cancelled, so that the stage stops waiting for more input.
/// </summary>
internal sealed class SerialJobRunner(CancellationToken cancellationToken) : IDisposable
{
    private readonly CancellationTokenSource _stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
    private Task _job = Task.CompletedTask;

    public CancellationToken Token => _stop.Token;

    /// <summary>
    /// Waits for the task that starts the jobs, and then for the last job. If a job failed, its exception is thrown
    /// instead of the cancellation that it caused.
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

    /// <summary>Returns a task that completes when the current job has finished.</summary>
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
