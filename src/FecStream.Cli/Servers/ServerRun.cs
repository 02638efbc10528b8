using System.Globalization;
using Microsoft.Extensions.Hosting;
using Serilog;
using Serilog.Core;
using Serilog.Events;
using Serilog.Extensions.Logging;
using Serilog.Formatting.Json;
using ILogger = Microsoft.Extensions.Logging.ILogger;

namespace FecStream.Cli;

/// <summary>Runs one hosted service, with a log and without a host, until a signal stops it. That is its normal end.</summary>
internal static class ServerRun
{
    private static readonly TimeSpan TimeToStop = TimeSpan.FromSeconds(5);

    public static async Task<ExitCode> UntilStoppedAsync(Session session, Func<ILogger, BackgroundService> create)
    {
        Logger log = CreateLog(session);
        try
        {
            ILogger logger = new SerilogLoggerProvider(log).CreateLogger("fecstream");
            using BackgroundService service =
                await Task.Run(() => UsageException.Guard(null, () => create(logger))).WaitAsync(session.Token);
            await service.StartAsync(session.Token);
            await Task.WhenAny(service.ExecuteTask!, Task.Delay(Timeout.Infinite, session.Token));
            using CancellationTokenSource deadline = new(TimeToStop);
            await service.StopAsync(deadline.Token);
            await (service.ExecuteTask!.IsFaulted ? service.ExecuteTask : Task.CompletedTask);
            return ExitCode.Success;
        }
        finally
        {
            await Task.WhenAny(Task.Run(log.Dispose), Task.Delay(TimeToStop));
        }
    }

    // The log has its own thread, and drops lines when it is far behind. A reader of it that stalls must not stall the traffic.
    private static Logger CreateLog(Session session)
    {
        bool isVerbose = session.Get(SharedOptions.Verbose);
        return new LoggerConfiguration()
            .MinimumLevel.Is(
                isVerbose ? LogEventLevel.Debug : session.Get(SharedOptions.Quiet)
                    ? LogEventLevel.Warning
                    : LogEventLevel.Information)
            .WriteTo.Async(sink => _ = session.Get(SharedOptions.Json)
                ? sink.Console(new JsonFormatter(renderMessage: true, formatProvider: CultureInfo.InvariantCulture))
                : sink.Console(
                    outputTemplate: "{Timestamp:yyyy-MM-dd HH:mm:ss} {Level:u3} {Message:l}{NewLine}"
                        + (isVerbose ? "{Exception}" : ""),
                    formatProvider: CultureInfo.InvariantCulture,
                    standardErrorFromLevel: LogEventLevel.Verbose))
            .CreateLogger();
    }
}
