using System.CommandLine;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using static FecStream.Cli.SharedOptions;

namespace FecStream.Cli;

/// <summary>The `serve` command: runs the folder protection, tunnels and relays that a settings file lists.</summary>
internal sealed partial class ServeCommand() : FecCommand(
    "serve", "Run as a service: protect and repair folders, and run tunnels and relays, from a settings file.",
    ConfigOption.Option, Validate)
{
    private static readonly Option<bool> Validate = Flag("--validate", "Check the settings, and start nothing.");

    public override (string Line, string Meaning)[] Examples =>
    [
        ("fecstream serve --config /etc/fecstream/appsettings.json",
            "Run until stopped. SIGHUP reloads the settings."),
        ("fecstream serve --validate", "Exit 0 if ./appsettings.json is valid. Otherwise name the "
            + "wrong key, and exit 3."),
    ];

    protected override async Task<ExitCode> RunAsync(CommandContext context)
    {
        string path = ConfigOption.PathIn(context);
        ReloadableLog? log = null;
        SettingsReloader reloader = new(() => Reread(context, path, log!));
        Signals.OnHangUp = context.Get(Validate) ? null : reloader.Request;
        (ServiceSettings settings, LogSettings logSettings) =
            await Task.Run(() => Read(context, path)).WaitAsync(context.Token);
        if (context.Get(Validate))
        {
            int tunnels = settings.TunnelServers.Count + settings.TunnelClients.Count;
            return context.ReportResult(
                ExitCode.Success,
                () => new()
                {
                    ["path"] = path,
                    ["warnings"] = new JsonArray([.. settings.Warnings.Select(warning => (JsonNode)warning)]),
                },
                [
                    .. settings.Warnings.Select(warning => $"Warning: {warning}"),
                    $"'{path}' is valid: {Humanize.Count(settings.Folders.Count, "folder")}, "
                        + $"{Humanize.Count(tunnels, "tunnel")} and {Humanize.Count(settings.Relays.Count, "relay")}.",
                ]);
        }

        await using ReloadableLog openLog = log = new(logSettings);
        ILogger logger = log.CreateLogger("FecStream");
        LogWarnings(logger, settings);
        try
        {
            await ServiceHost.RunAsync(new RunningService(settings, TimeProvider.System), reloader, log, context.Token);
            return ExitCode.Success;
        }
        catch (IOException failure) when (logSettings.Sinks.Any(sink => sink.Path is not null))
        {
            // Write the failure to the log file too, because a Windows service has no console.
            LogCannotStart(logger, failure.Message);
            throw;
        }
    }

    private static (ServiceSettings, LogSettings) Read(CommandContext context, string path) =>
        ConfigOption.Read(context, path, root =>
        {
            root.AllowOnlyKeys("FecStream", "Serilog", "$schema");
            return (new SettingsReader().Read(root["FecStream"]), LogSettings.Read(root["Serilog"]).With(context));
        });

    private static ReloadedSettings Reread(CommandContext context, string path, ReloadableLog log)
    {
        try
        {
            (ServiceSettings settings, LogSettings logSettings) = path == "-"
                ? throw new SettingsException("they were read from standard input.")
                : Read(context, path);
            log.ThrowIfUnusable(logSettings);
            return new ReloadedSettings(settings, async () =>
            {
                await log.ApplyAsync(logSettings);
                LogWarnings(log.CreateLogger("FecStream"), settings);
            });
        }
        catch (UsageException fault)
        {
            throw new SettingsException(fault.Message);
        }
    }

    private static void LogWarnings(ILogger logger, ServiceSettings settings)
    {
        foreach (string warning in settings.Warnings)
        {
            LogWarning(logger, warning);
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Warning}")]
    private static partial void LogWarning(ILogger logger, string warning);

    [LoggerMessage(LogLevel.Critical, "The service cannot start: {Reason}")]
    private static partial void LogCannotStart(ILogger logger, string reason);
}
