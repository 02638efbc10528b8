using Microsoft.Extensions.Logging;

namespace FecStream.Service;

/// <summary>
/// Starts and stops workers so that they match a plan, and reports any worker that ends unexpectedly.
/// </summary>
/// <remarks>
/// The generic host would also stop when a worker fails, but with a success code, so the service manager would not
/// restart the service. It also cannot replace a worker.
/// </remarks>
/// <param name="service">Holds the list of running workers.</param>
/// <param name="onFailure">Called with the failure when a worker dies.</param>
/// <param name="logger">The log.</param>
internal sealed partial class WorkerSupervisor(RunningService service, Action<Exception> onFailure, ILogger logger)
{
    /// <summary>How long a worker may take to stop. One that is stuck in a read is then left behind.</summary>
    private static readonly TimeSpan StopTimeout = TimeSpan.FromSeconds(6);

    private volatile bool _isStopping;

    /// <summary>Makes the running workers match the plans. A worker whose plan is unchanged is not touched.</summary>
    /// <returns>How many workers were started, and how many stopped.</returns>
    /// <exception cref="IOException">A port or device cannot be opened. The earlier workers are running.</exception>
    public async Task<(int Started, int Stopped)> ApplyAsync(List<WorkerPlan> plans, CancellationToken token)
    {
        List<Worker> outdated = [.. service.Workers];
        List<Worker> planned = [];
        foreach (WorkerPlan plan in plans)
        {
            Worker? unchanged = outdated.Find(worker => worker.Plan.Identity.Equals(plan.Identity));
            planned.Add(new Worker(plan, unchanged?.Service ?? plan.Create()));
            outdated.RemoveAll(worker => ReferenceEquals(worker, unchanged));
        }

        List<Worker> added = planned.FindAll(worker => !IsRunning(worker));
        int stopped = outdated.Count;

        // Whatever can fail is started first, so that wrong settings touch no file and stop as little as possible.
        List<Worker> listeners = added.FindAll(worker => worker.Plan.Claims.Count > 0);
        await StartListenersAsync(listeners, outdated, token).ConfigureAwait(false);
        outdated.RemoveAll(worker => !IsRunning(worker));
        service.Workers = planned;
        await StopAsync(outdated).ConfigureAwait(false);
        foreach (Worker worker in added.Except(listeners))
        {
            await StartAsync(worker, token).ConfigureAwait(false);
        }

        return (added.Count, stopped);
    }

    /// <summary>Stops every worker. They stay listed, so that a folder's last events still reach OnDamage.</summary>
    public Task StopAllAsync()
    {
        _isStopping = true;
        return StopAndDisposeAsync([.. service.Workers]);
    }

    private static async Task StopAndDisposeAsync(List<Worker> workers)
    {
        using CancellationTokenSource timeout = new(StopTimeout);
        await Task.WhenAll(workers.Select(worker => worker.Service.StopAsync(timeout.Token)))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        workers.ForEach(worker => worker.Service.Dispose());
    }

    private static bool SharesAClaim(Worker worker, List<Worker> others) =>
        others.Exists(other => other.Plan.Claims.Intersect(worker.Plan.Claims).Any());

    private bool IsRunning(Worker worker) => service.Workers.Any(running => running.Service == worker.Service);

    // A listener that takes over the port of an outdated worker starts last, since that worker must stop first.
    private async Task StartListenersAsync(List<Worker> listeners, List<Worker> outdated, CancellationToken token)
    {
        List<Worker> replaced = [];
        try
        {
            foreach (Worker listener in listeners.OrderBy(listener => SharesAClaim(listener, outdated)))
            {
                List<Worker> inTheWay = outdated.FindAll(old => IsRunning(old) && SharesAClaim(old, [listener]));
                replaced.AddRange(inTheWay);
                await StopAsync(inTheWay).ConfigureAwait(false);
                await StartAsync(listener, token).ConfigureAwait(false);
            }
        }
        catch (IOException)
        {
            await StopAsync(listeners).ConfigureAwait(false);
            await RestartAsync(replaced, token).ConfigureAwait(false);
            throw;
        }
    }

    private async Task RestartAsync(List<Worker> stopped, CancellationToken token)
    {
        foreach (Worker worker in stopped.ConvertAll(worker => worker with { Service = worker.Plan.Create() }))
        {
            try
            {
                await StartAsync(worker, token).ConfigureAwait(false);
            }
            catch (IOException failure)
            {
                Fail(worker, failure);
            }
        }
    }

    private async Task StartAsync(Worker worker, CancellationToken token)
    {
        token.ThrowIfCancellationRequested();
        try
        {
            await worker.Service.StartAsync(CancellationToken.None).WaitAsync(token).ConfigureAwait(false);
        }
        catch (IOException failure)
        {
            throw new IOException($"{worker.Plan.Name}: {failure.Message}", failure);
        }

        service.Workers = IsRunning(worker) ? service.Workers : [.. service.Workers, worker];
        _ = worker.Service.ExecuteTask!.ContinueWith(
            ended =>
            {
                if (!_isStopping && IsRunning(worker))
                {
                    Fail(worker, ended.Exception?.InnerException);
                }
            },
            TaskScheduler.Default);
    }

    private Task StopAsync(List<Worker> workers)
    {
        service.Workers = [.. service.Workers.Where(running => !workers.Exists(old => old.Service == running.Service))];
        return StopAndDisposeAsync(workers);
    }

    private void Fail(Worker worker, Exception? cause)
    {
        string reason = cause?.Message ?? "It ended unexpectedly.";
        LogDied(cause, worker.Plan.Name, reason);
        onFailure(new InvalidOperationException($"{worker.Plan.Name} has died. {reason}", cause));
    }

    [LoggerMessage(LogLevel.Critical, "{Worker} has died, so the service stops: {Reason}")]
    private partial void LogDied(Exception? cause, string worker, string reason);
}
