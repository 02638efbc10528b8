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
    public static TimeSpan? Limit
    {
        get
        {
            string? timeout = Environment.GetEnvironmentVariable("WATCHDOG_USEC");
            string? watchedProcess = Environment.GetEnvironmentVariable("WATCHDOG_PID");
            bool isSet = long.TryParse(timeout, CultureInfo.InvariantCulture, out long microseconds)
                && microseconds > 0;
            bool isForThisProcess = watchedProcess is null || watchedProcess == $"{Environment.ProcessId}";
            return isSet && isForThisProcess
                ? TimeSpan.FromMilliseconds(Math.Clamp(microseconds / 1000, 3, int.MaxValue))
                : null;
        }
    }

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
