using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace FecStream.Service;

/// <summary>
/// Starts the workers in order, and stops the whole service with a failure if any worker ends unexpectedly.
/// </summary>
/// <remarks>
/// The generic host would also stop when a worker fails, but with a success code, so the service manager would not
/// restart the service.
/// </remarks>
/// <param name="workers">The workers, each with a name for the log.</param>
/// <param name="lifetime">The host's lifetime, which is used to stop the service.</param>
/// <param name="onFailure">Called on a failure, before the host is stopped.</param>
/// <param name="logger">The log.</param>
internal sealed partial class WorkerSupervisor(
    IReadOnlyList<(string Name, BackgroundService Service)> workers, IHostApplicationLifetime lifetime,
    Action onFailure,
    ILogger logger)
    : IHostedService, IDisposable
{
    private volatile bool _isStopping;

    /// <summary>The worker failure that stopped the service, if any.</summary>
    public Exception? Failure { get; private set; }

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        foreach ((string name, BackgroundService worker) in workers)
        {
            try
            {
                await worker.StartAsync(cancellationToken).ConfigureAwait(false);
            }
            catch (IOException failure)
            {
                onFailure();
                throw new IOException($"{name}: {failure.Message}", failure);
            }

            _ = worker.ExecuteTask!.ContinueWith(
                ended => OnWorkerEnded(name, ended.Exception?.InnerException), TaskScheduler.Default);
        }
    }

    public Task StopAsync(CancellationToken cancellationToken)
    {
        _isStopping = true;
        return Task.WhenAll(workers.Select(worker => worker.Service.StopAsync(cancellationToken)));
    }

    public void Dispose()
    {
        _isStopping = true;
        foreach ((_, BackgroundService worker) in workers)
        {
            worker.Dispose();
        }
    }

    private void OnWorkerEnded(string name, Exception? cause)
    {
        if (!_isStopping)
        {
            string reason = cause?.Message ?? "It ended unexpectedly.";
            Failure ??= new InvalidOperationException($"{name} has died. {reason}", cause);
            LogDied(cause, name, reason);
            onFailure();
            lifetime.StopApplication();
        }
    }

    [LoggerMessage(LogLevel.Critical, "{Worker} has died, so the service stops: {Reason}")]
    private partial void LogDied(Exception? cause, string worker, string reason);
}
