using System.Diagnostics.Metrics;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Hosting.Systemd;
using Microsoft.Extensions.Hosting.WindowsServices;
using Microsoft.Extensions.Logging;

namespace FecStream.Service;

/// <summary>Runs workers in a host: at a console, under systemd or as a Windows service.</summary>
internal static partial class ServiceHost
{
    // ERROR_EXCEPTION_IN_SERVICE. Any code but 0 makes Windows apply the service's actions on failure.
    private const int WindowsFailure = 1064;
    private const string NotifySocket = "NOTIFY_SOCKET";

    private static readonly TimeSpan TimeToStop = TimeSpan.FromSeconds(6);

    /// <summary>Returns when it has been told to stop, by the token, a signal or the service manager.</summary>
    /// <exception cref="IOException">A port cannot be bound.</exception>
    /// <exception cref="InvalidOperationException">A worker has died.</exception>
    public static async Task RunAsync(
        Func<IMeterFactory, ILoggerFactory, List<(string Name, BackgroundService Service)>> createWorkers,
        ILoggerProvider log,
        CancellationToken stop)
    {
        // An empty builder reads no settings of its own, and watches no content root.
        HostApplicationBuilder builder =
            Host.CreateEmptyApplicationBuilder(
                new() { ApplicationName = "FecStream", ContentRootPath = AppContext.BaseDirectory });
        builder.Logging.SetMinimumLevel(LogLevel.Trace).AddFilter("Microsoft", LogLevel.None).AddProvider(log);
        builder.Services.Configure<HostOptions>(options => options.ShutdownTimeout = TimeToStop);
        AddLifetime(builder.Services);
        ILogger logger = log.CreateLogger("FecStream");
        builder.Services.AddHostedService(services => new Supervisor(
            createWorkers(services.GetRequiredService<IMeterFactory>(), services.GetRequiredService<ILoggerFactory>()),
            services.GetRequiredService<IHostApplicationLifetime>(), () => MarkAsFailed(services), logger));

        using IHost host = builder.Build();
        try
        {
            await host.StartAsync(stop).ConfigureAwait(false);
            LogReady(logger);
            await host.WaitForShutdownAsync(stop).ConfigureAwait(false);
        }
        catch (OperationCanceledException)
        {
            // It was stopped while it started, or a worker hangs in a read. To end now loses no more than a kill does.
        }

        LogStopped(logger);
        if (host.Services.GetServices<IHostedService>().OfType<Supervisor>().Single().Failure is Exception failure)
        {
            throw failure;
        }
    }

    // AddSystemd would do nothing unless it recognised its parent, and a wrapper or a container hides that.
    private static void AddLifetime(IServiceCollection services)
    {
        if (OperatingSystem.IsWindows() && WindowsServiceHelpers.IsWindowsService())
        {
            services.Configure<WindowsServiceLifetimeOptions>(options => options.ServiceName = "FecStream");
            services.AddSingleton<IHostLifetime, WindowsServiceLifetime>();
        }
        else if (OperatingSystem.IsLinux() && Environment.GetEnvironmentVariable(NotifySocket) is [_, ..])
        {
            // The programs that the service runs must not speak for it.
            SystemdNotifier notifier = new();
            Environment.SetEnvironmentVariable(NotifySocket, null);
            services.AddSingleton<ISystemdNotifier>(notifier).AddSingleton<IHostLifetime, SystemdLifetime>();
            if (SystemdWatchdog.Limit is TimeSpan limit)
            {
                services.AddHostedService(_ => new SystemdWatchdog(notifier, limit, TimeProvider.System));
            }
        }
    }

    private static void MarkAsFailed(IServiceProvider services)
    {
        if (OperatingSystem.IsWindows()
            && services.GetRequiredService<IHostLifetime>() is WindowsServiceLifetime service)
        {
            service.ExitCode = WindowsFailure;
        }
    }

    [LoggerMessage(LogLevel.Information, "The service is ready")]
    private static partial void LogReady(ILogger logger);

    [LoggerMessage(LogLevel.Information, "The service has stopped")]
    private static partial void LogStopped(ILogger logger);
}
