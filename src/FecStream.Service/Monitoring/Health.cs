using Microsoft.Extensions.Hosting;

namespace FecStream.Service;

/// <summary>Says what is wrong with the service as a whole.</summary>
internal sealed class Health(
    IReadOnlyList<FolderReporter> folders, IReadOnlyList<(string Name, BackgroundService Service)> workers)
{
    /// <summary>Empty if all is well.</summary>
    public List<string> Problems() =>
    [
        .. workers.Where(worker => worker.Service.ExecuteTask?.IsCompleted == true)
            .Select(worker => $"{worker.Name} is down"),
        .. folders.SelectMany(folder => folder.Alarms.Select(alarm => $"{folder.Folder}: {alarm}")),
        .. folders.Where(folder => folder.Status.LostFiles > 0)
            .Select(folder => $"{folder.Folder}: files beyond repair: {folder.Status.LostFiles}"),
    ];
}
