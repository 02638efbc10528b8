namespace FecStream.Service;

/// <summary>
/// The service's health check: lists stopped workers, active alarms and folders with files beyond repair.
/// </summary>
internal static class HealthCheck
{
    /// <summary>Returns one message for each problem. The list is empty if the service is healthy.</summary>
    public static List<string> Problems(RunningService service)
    {
        List<FolderReporter> folders = [.. service.Folders.Select(folder => folder.Reporter)];
        return
        [
            .. service.Workers.Where(worker => worker.Service.ExecuteTask?.IsCompleted == true)
                .Select(worker => $"{worker.Plan.Name} is down"),
            .. folders.SelectMany(folder => folder.Alarms.Select(alarm => $"{folder.Folder}: {alarm}")),
            .. folders.Where(folder => folder.Status.LostFiles > 0)
                .Select(folder => $"{folder.Folder}: files beyond repair: {folder.Status.LostFiles}"),
        ];
    }
}
