using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace FecStream.Service;

/// <summary>A folder's worker, together with what the metrics and the status page read of it.</summary>
internal sealed class MonitoredFolder : BackgroundService
{
    private readonly FolderWorker _worker;

    public MonitoredFolder(FolderSettings settings, RunningService service, ILogger logger)
    {
        Settings = settings;
        History = new EventHistory(settings.ParityPath, settings.Disk, service.Time);
        Reporter = new FolderReporter(settings.Path, logger, folderEvent =>
        {
            service.Services<DamageCommand>().FirstOrDefault()?.Announce(folderEvent);
            History.Add(folderEvent);
        });
        _worker = new FolderWorker(settings, Reporter, service.Time, logger);
    }

    public FolderSettings Settings { get; }

    public FolderReporter Reporter { get; }

    public EventHistory History { get; }

    public override void Dispose()
    {
        base.Dispose();
        _worker.Dispose();
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        _ = History.SyncAsync();
        await _worker.StartAsync(stoppingToken).ConfigureAwait(false);
        await _worker.ExecuteTask!.ConfigureAwait(false);
        await History.SyncAsync().ConfigureAwait(false);
    }
}
