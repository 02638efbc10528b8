namespace FecStream.Streaming;

/// <summary>
/// Runs background jobs one at a time and in order, so that a stage can process one stripe while it collects the next.
/// When a job fails, <see cref="Token"/> is cancelled, so that the stage stops waiting for more input.
/// </summary>
internal sealed class SerialJobRunner(CancellationToken cancellationToken) : IDisposable
{
    private readonly CancellationTokenSource _stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
    private Task _job = Task.CompletedTask;
    private Task _preparation = Task.CompletedTask;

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
            // After a failure, the last preparation may have no job that waits for it.
            await _preparation.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await _job.ConfigureAwait(false);
        }
    }

    public void Dispose() => _stop.Dispose();

    /// <summary>Returns a task that completes when the current job has finished.</summary>
    public Task IdleAsync() => _job;

    /// <summary>
    /// Starts work whose result a later job needs. It waits only for the previous preparation, and not for the running
    /// job, which may wait long for a slow output. One runs at a time, so that a limit on its threads holds.
    /// </summary>
    public Task<T> Prepare<T>(Func<T> work)
    {
        Task<T> result = _preparation.ContinueWith(
            earlier =>
            {
                earlier.GetAwaiter().GetResult();
                return work();
            },
            TaskScheduler.Default);
        _preparation = result;
        return result;
    }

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
