using System.Threading.Channels;
using Microsoft.Extensions.Logging;

namespace FecStream.Service;

/// <summary>Settings that were read again, and what else to do once the workers have taken them.</summary>
internal sealed record ReloadedSettings(ServiceSettings Settings, Func<Task> OnApplied);

/// <summary>Reads the settings again on request, and applies them if they are right.</summary>
/// <param name="read">Reads the settings. It throws a <see cref="SettingsException"/> if they are wrong.</param>
internal sealed partial class SettingsReloader(Func<ReloadedSettings> read)
{
    // Requests that arrive during a reload are served by one more reload.
    private readonly Channel<bool> _requests = Channel.CreateBounded<bool>(1);

    /// <summary>Asks for a reload. Safe to call from a signal handler, and before the service has started.</summary>
    public void Request() => _requests.Writer.TryWrite(true);

    /// <summary>Serves the requests until the token is cancelled.</summary>
    public async Task RunAsync(
        RunningService service, Func<ServiceSettings, Task<(int Started, int Stopped)>> apply, ILogger logger,
        CancellationToken stop)
    {
        await foreach (bool _ in _requests.Reader.ReadAllAsync(stop).ConfigureAwait(false))
        {
            try
            {
                // Reading looks at the protected folders, and one of them may be on a disk that hangs.
                ReloadedSettings reloaded = await Task.Factory
                    .StartNew(read, stop, TaskCreationOptions.LongRunning, TaskScheduler.Default)
                    .WaitAsync(stop).ConfigureAwait(false);
                (int started, int stopped) = await apply(reloaded.Settings).ConfigureAwait(false);
                (service.Settings, service.ReloadError) = (reloaded.Settings, null);
                await reloaded.OnApplied().ConfigureAwait(false);
                LogReloaded(logger, started, stopped, service.Workers.Count - started);
            }
            catch (Exception failure) when (failure is SettingsException or IOException or ArgumentException)
            {
                service.ReloadError = failure.Message;
                LogRefused(logger, failure.Message);
            }
        }
    }

    [LoggerMessage(
        LogLevel.Information,
        "The settings were reloaded. Workers started: {Started}, stopped: {Stopped}, unchanged: {Unchanged}")]
    private static partial void LogReloaded(ILogger logger, int started, int stopped, int unchanged);

    [LoggerMessage(LogLevel.Error, "The settings were not reloaded, and the earlier ones still apply: {Reason}")]
    private static partial void LogRefused(ILogger logger, string reason);
}
