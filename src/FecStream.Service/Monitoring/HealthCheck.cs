using Microsoft.Extensions.Hosting;

namespace FecStream.Service;

/// <summary>
/// The service's health check: lists stopped workers, active alarms and folders with files beyond repair.
/// </summary>
internal sealed class HealthCheck(
    IReadOnlyList<FolderReporter> folders, IReadOnlyList<(string Name, BackgroundService Service)> workers)
{
    /// <summary>Returns one message for each problem. The list is empty if the service is healthy.</summary>
    public List<string> Problems() =>
    [
        .. workers.Where(worker => worker.Service.ExecuteTask?.IsCompleted == true)
            .Select(worker => $"{worker.Name} is down"),
        .. folders.SelectMany(folder => folder.Alarms.Select(alarm => $"{folder.Folder}: {alarm}")),
        .. folders.Where(folder => folder.Status.LostFiles > 0)
            .Select(folder => $"{folder.Folder}: files beyond repair: {folder.Status.LostFiles}"),
    ];
}
