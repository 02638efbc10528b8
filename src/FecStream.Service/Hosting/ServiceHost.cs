using System.Diagnostics.Metrics;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Hosting.Systemd;
using Microsoft.Extensions.Hosting.WindowsServices;
using Microsoft.Extensions.Logging;

namespace FecStream.Service;

/// <summary>Runs the workers in a .NET generic host: at a console, under systemd or as a Windows service.</summary>
internal static partial class ServiceHost
{
    // ERROR_EXCEPTION_IN_SERVICE. Any exit code but 0 makes Windows apply the service's recovery actions.
    private const int WindowsFailure = 1064;
    private const string NotifySocket = "NOTIFY_SOCKET";

    private static readonly TimeSpan ShutdownTimeout = TimeSpan.FromSeconds(7);

    /// <summary>Runs the service until the token, a signal or the service manager stops it.</summary>
    /// <exception cref="IOException">A port cannot be bound.</exception>
    /// <exception cref="InvalidOperationException">A worker failed or ended unexpectedly.</exception>
    public static async Task RunAsync(
        RunningService service, SettingsReloader? reloader, ILoggerProvider log, CancellationToken stop)
    {
        // An empty builder reads no settings of its own, and watches no content root.
        HostApplicationBuilder builder =
            Host.CreateEmptyApplicationBuilder(
                new() { ApplicationName = "FecStream", ContentRootPath = AppContext.BaseDirectory });
        builder.Logging.SetMinimumLevel(LogLevel.Trace).AddFilter("Microsoft", LogLevel.None).AddProvider(log);
        builder.Services.Configure<HostOptions>(options => options.ShutdownTimeout = ShutdownTimeout);
        AddLifetime(builder.Services);
        ILogger logger = log.CreateLogger("FecStream");
        Exception? failure = null;
        builder.Services.AddHostedService(services => new WorkerHost(
            service, reloader, services.GetRequiredService<IMeterFactory>(),
            services.GetRequiredService<ILoggerFactory>(), onFailure: cause =>
            {
                failure ??= cause;
                MarkAsFailed(services);
                services.GetRequiredService<IHostApplicationLifetime>().StopApplication();
            }));

        using IHost host = builder.Build();
        try
        {
            await host.StartAsync(stop).ConfigureAwait(false);
            LogReady(logger);
            await host.WaitForShutdownAsync(stop).ConfigureAwait(false);
        }
        catch (IOException)
        {
            MarkAsFailed(host.Services);
            throw;
        }
        catch (OperationCanceledException)
        {
            // The service was stopped during startup, or a worker is stuck in a read. Exiting now is as safe as being
            // killed.
        }

        LogStopped(logger);
        if (failure is not null)
        {
            throw failure;
        }
    }

    // AddSystemd() is not used: it does nothing unless it detects systemd as the parent process, and a wrapper script
    // or a container hides the parent.
    private static void AddLifetime(IServiceCollection services)
    {
        if (OperatingSystem.IsWindows() && WindowsServiceHelpers.IsWindowsService())
        {
            services.Configure<WindowsServiceLifetimeOptions>(options => options.ServiceName = "FecStream");
            services.AddSingleton<IHostLifetime, WindowsServiceLifetime>();
        }
        else if (OperatingSystem.IsLinux() && Environment.GetEnvironmentVariable(NotifySocket) is [_, ..])
        {
            // Clear the variable, so that child processes cannot send notifications to systemd on the service's behalf.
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
