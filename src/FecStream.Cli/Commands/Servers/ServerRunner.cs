using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace FecStream.Cli;

/// <summary>
/// Runs one background service with logging, but without the .NET generic host, until a signal stops it. Stopping on a
/// signal counts as success.
/// </summary>
internal static class ServerRunner
{
    private static readonly TimeSpan StopTimeout = TimeSpan.FromSeconds(5);

    public static async Task<ExitCode> UntilStoppedAsync(
        CommandContext context, Func<ILogger, BackgroundService> create)
    {
        await using ServerLog log = new(new LogSettings().With(context));
        ILogger logger = log.Provider.CreateLogger("fecstream");
        using BackgroundService service =
            await Task.Run(() => UsageException.Guard(null, () => create(logger))).WaitAsync(context.Token);
        await service.StartAsync(context.Token);
        await Task.WhenAny(service.ExecuteTask!, Task.Delay(Timeout.Infinite, context.Token));
        using CancellationTokenSource deadline = new(StopTimeout);
        await service.StopAsync(deadline.Token);
        await (service.ExecuteTask!.IsFaulted ? service.ExecuteTask : Task.CompletedTask);
        return ExitCode.Success;
    }
}
