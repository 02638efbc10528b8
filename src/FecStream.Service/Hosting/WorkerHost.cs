using System.Diagnostics.Metrics;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace FecStream.Service;

/// <summary>The hosted service that runs the workers from the start to the stop, through any reloads.</summary>
internal sealed class WorkerHost : IHostedService, IDisposable
{
    // A reload that is under way gets this long to notice the stop.
    private static readonly TimeSpan ReloadStopTimeout = TimeSpan.FromSeconds(1);

    private readonly CancellationTokenSource _stopping = new();
    private readonly RunningService _service;
    private readonly SettingsReloader? _reloader;
    private readonly WorkerFactory _factory;
    private readonly WorkerSupervisor _supervisor;
    private readonly Action<Exception> _onFailure;
    private readonly ILogger _logger;
    private Task _reloading = Task.CompletedTask;

    public WorkerHost(
        RunningService service, SettingsReloader? reloader, IMeterFactory meters, ILoggerFactory logs,
        Action<Exception> onFailure)
    {
        (_service, _reloader, _onFailure, _logger) = (service, reloader, onFailure, logs.CreateLogger("FecStream"));
        _factory = new WorkerFactory(service, meters, logs);
        _supervisor = new WorkerSupervisor(service, onFailure, _logger);
        FolderMetrics.Publish(meters, service);
    }

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        await _supervisor.ApplyAsync(_factory.Plan(_service.Settings), cancellationToken).ConfigureAwait(false);
        _reloading = ReloadAsync(_stopping.Token);
    }

    public async Task StopAsync(CancellationToken cancellationToken)
    {
        await _stopping.CancelAsync().ConfigureAwait(false);
        await Task.WhenAny(_reloading, Task.Delay(ReloadStopTimeout, cancellationToken)).ConfigureAwait(false);
        await _supervisor.StopAllAsync().ConfigureAwait(false);
    }

    public void Dispose() => _stopping.Dispose();

    private async Task ReloadAsync(CancellationToken stop)
    {
        try
        {
            await (_reloader?.RunAsync(_service, Apply, _logger, stop) ?? Task.CompletedTask).ConfigureAwait(false);
        }
        catch (Exception failure) when (!stop.IsCancellationRequested)
        {
            _onFailure(failure);
        }

        Task<(int, int)> Apply(ServiceSettings settings) => _supervisor.ApplyAsync(_factory.Plan(settings), stop);
    }
}
