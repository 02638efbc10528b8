using System.Runtime.CompilerServices;
using FecStream.Network;
using Microsoft.Extensions.Hosting;

namespace FecStream.Service;

/// <summary>Puts the service's status together from what the workers have published. It waits for no disk.</summary>
internal sealed class StatusCollector(RunningService service)
{
    private readonly ConditionalWeakTable<BackgroundService, TunnelHistory> _histories = [];

    /// <summary>Samples the tunnels until the token is cancelled.</summary>
    public async Task SampleAsync(CancellationToken stop)
    {
        using PeriodicTimer timer = new(TunnelHistory.SampleInterval, service.Time);
        do
        {
            foreach ((TunnelHistory history, TunnelSnapshot snapshot) in Tunnels())
            {
                history.Add(snapshot, service.Time.GetUtcNow());
            }
        }
        while (await timer.WaitForNextTickAsync(stop).ConfigureAwait(false));
    }

    /// <param name="showsNames">Whether to include file names, and the messages and commands that may hold any.</param>
    public ServiceStatus Collect(bool showsNames)
    {
        DateTimeOffset now = service.Time.GetUtcNow();
        List<FolderItem> folders = [.. service.Folders.Select(folder => FolderSummary.Of(folder, now))];
        List<TunnelItem> tunnels = [.. Tunnels().Select(tunnel => tunnel.History.Describe(tunnel.Snapshot, now))];
        string? reloadError = service.ReloadError is null || showsNames ? service.ReloadError : "See the log.";
        (Safety safety, string summary) = Judge(folders, tunnels, reloadError is not null);
        return new ServiceStatus(
            safety, summary, now, service.StartedAt, showsNames, reloadError,
            showsNames ? folders : folders.ConvertAll(FolderSummary.WithoutNames), tunnels);
    }

    private static (Safety, string) Judge(List<FolderItem> folders, List<TunnelItem> tunnels, bool hasWrongSettings)
    {
        Safety worst = folders.Max(folder => (Safety?)folder.Status) ?? Safety.Safe;
        List<FolderItem> affected = folders.FindAll(folder => folder.Status == worst);
        string files = affected switch
        {
            [] => "No folder is protected.",
            [FolderItem only] => only.Summary,
            _ when worst == Safety.Safe => FolderSummary.AllSafe(folders.Sum(folder => folder.FilesProtected)),
            _ when worst == Safety.Working => "Files are being protected.",
            _ => $"{affected.Count} folders {(worst == Safety.Trouble ? "are in trouble" : "need attention")}.",
        };
        bool isTunnelDown = tunnels.Exists(tunnel => tunnel.IsDown);
        string? other = isTunnelDown ? "A tunnel is not connected."
            : hasWrongSettings ? "The new settings were refused."
            : null;
        return other is null
            ? (worst, files)
            : (worst > Safety.Attention ? worst : Safety.Attention, folders.Count == 0 ? other : $"{files} {other}");
    }

    private IEnumerable<(TunnelHistory History, TunnelSnapshot Snapshot)> Tunnels()
    {
        foreach (BackgroundService worker in service.Services<BackgroundService>())
        {
            TunnelSnapshot? snapshot =
                (worker as TunnelClientService)?.Snapshot ?? (worker as TunnelServerService)?.Snapshot;
            if (snapshot is not null)
            {
                yield return (_histories.GetValue(worker, _ => new()), snapshot);
            }
        }
    }
}
