using System.Globalization;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Hosting.Systemd;

namespace FecStream.Service;

/// <summary>Sends keep-alive notifications to systemd, if the unit sets WatchdogSec.</summary>
internal sealed class SystemdWatchdog(ISystemdNotifier notifier, TimeSpan limit, TimeProvider time) : BackgroundService
{
    /// <summary>
    /// The longest time that systemd allows between notifications, or null if this process has no watchdog.
    /// </summary>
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
                // The socket is unavailable while systemd re-executes itself. If it never returns, no watchdog needs
                // notifying.
            }
        }
    }
}
