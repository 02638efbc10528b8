using System.Globalization;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Hosting.Systemd;

namespace FecStream.Service;

/// <summary>Tells systemd that the process is alive, if the unit has WatchdogSec.</summary>
internal sealed class SystemdWatchdog(ISystemdNotifier notifier, TimeSpan limit, TimeProvider time) : BackgroundService
{
    /// <summary>The longest silence that systemd allows this process; null if it sets no limit.</summary>
    public static TimeSpan? Limit =>
        long.TryParse(Environment.GetEnvironmentVariable("WATCHDOG_USEC"), CultureInfo.InvariantCulture, out long limit)
            && limit > 0
        && (Environment.GetEnvironmentVariable("WATCHDOG_PID")
            ?? $"{Environment.ProcessId}") == $"{Environment.ProcessId}"
            ? TimeSpan.FromMilliseconds(Math.Clamp(limit / 1000, 3, int.MaxValue))
            : null;

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using PeriodicTimer timer = new(limit / 3, time);
        while (await timer.WaitForNextTickAsync(stoppingToken).ConfigureAwait(false))
        {
            try
            {
                notifier.Notify(new ServiceState("WATCHDOG=1"));
            }
            catch (System.Net.Sockets.SocketException)
            {
                // The socket is away while systemd replaces itself. If it stays away, there is nobody to tell.
            }
        }
    }
}
