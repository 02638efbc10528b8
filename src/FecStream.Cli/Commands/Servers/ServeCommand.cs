using System.CommandLine;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using static FecStream.Cli.SharedOptions;

namespace FecStream.Cli;

/// <summary>The `serve` command: runs the folder protection, tunnels and relays that a settings file lists.</summary>
internal sealed partial class ServeCommand() : FecCommand(
    "serve", "Run as a service: protect and repair folders, and run tunnels and relays, from a settings file.",
    Config, Validate)
{
    private static readonly Option<string> Config = FileName(
        "--config", "FILE",
        $"The settings. Default: {SettingsFile.DefaultName} in the current folder, or else beside the program.");

    private static readonly Option<bool> Validate = Flag("--validate", "Check the settings, and start nothing.");

    public override (string Line, string Meaning)[] Examples =>
    [
        ("fecstream serve --config /etc/fecstream/appsettings.json", "Run until stopped."),
        ("fecstream serve --validate", "Exit 0 if ./appsettings.json is valid. Otherwise name the "
            + "wrong key, and exit 3."),
    ];

    protected override async Task<ExitCode> RunAsync(CommandContext context)
    {
        string path = context.Get(Config) ?? new[] { Environment.CurrentDirectory, AppContext.BaseDirectory }
            .Select(folder => Path.Join(folder, SettingsFile.DefaultName)).FirstOrDefault(File.Exists)
            ?? throw new UsageException(
                $"there is no {SettingsFile.DefaultName} here. Name the settings with --config.");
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

        await using ServerLog log = new(logSettings.With(context));
        ILogger logger = log.Provider.CreateLogger("FecStream");
        foreach (string warning in settings.Warnings)
        {
            LogWarning(logger, warning);
        }

        try
        {
            await ServiceHost.RunAsync(
                (meters, logs) =>
                    WorkerFactory.Create(settings, meters, logs, TimeProvider.System), log.Provider, context.Token);
            return ExitCode.Success;
        }
        catch (IOException failure) when (logSettings.Sinks.Any(sink => sink.Path is not null))
        {
            // Write the failure to the log file too, because a Windows service has no console.
            LogCannotStart(logger, failure.Message);
            throw;
        }
    }

    private static (ServiceSettings, LogSettings) Read(CommandContext context, string path)
    {
        try
        {
            using Input file = context.OpenAuxiliaryInput(path, Config, isStdinInUse: false);
            string folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
            SettingsSection root = SettingsFile.Read(file.Stream, folder, Environment.GetEnvironmentVariables())
                .AllowOnlyKeys("FecStream", "Serilog", "$schema");
            return (new SettingsReader().Read(root["FecStream"]), LogSettings.Read(root["Serilog"]));
        }
        catch (Exception fault) when (fault is SettingsException or IOException)
        {
            throw new UsageException(fault is SettingsException ? $"'{path}': {fault.Message}" : fault.Message);
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Warning}")]
    private static partial void LogWarning(ILogger logger, string warning);

    [LoggerMessage(LogLevel.Critical, "The service cannot start: {Reason}")]
    private static partial void LogCannotStart(ILogger logger, string reason);
}
