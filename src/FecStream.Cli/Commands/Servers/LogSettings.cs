using Serilog;
using Serilog.Events;

namespace FecStream.Cli;

/// <summary>The settings of one log destination: the console or a file.</summary>
/// <param name="Path">The path of the log file; null for the console.</param>
internal sealed record LogSink(string? Path)
{
    public bool IsJson { get; init; }

    public string? Template { get; init; }

    public LogEventLevel Level { get; init; }

    public RollingInterval Interval { get; init; } = RollingInterval.Day;

    public long FileBytes { get; init; } = 64 << 20;

    public bool RollsWhenFull { get; init; } = true;

    public int Files { get; init; } = 31;
}

/// <summary>
/// The logging settings, read from the "Serilog" section of the settings file in Serilog's standard layout.
/// </summary>
/// <remarks>
/// Serilog's own settings reader is not used. It finds sinks by reflection, which fails in a trimmed program, and it
/// ignores misspelt keys.
/// </remarks>
internal sealed record LogSettings
{
    public LogEventLevel Level { get; init; } = LogEventLevel.Information;

    public IReadOnlyList<(string Source, LogEventLevel Level)> Overrides { get; private init; } = [];

    public IReadOnlyList<(string Name, string Value)> Properties { get; private init; } = [];

    public IReadOnlyList<LogSink> Sinks { get; private init; } = [new(Path: null)];

    /// <summary>The section that these settings were read from, so that a reload can tell if it changed.</summary>
    public string SourceText { get; private init; } = "";

    /// <summary>The sinks that "WriteTo" may name.</summary>
    private enum SinkName
    {
        Console,
        File,
    }

    /// <summary>The enrichers that "Enrich" may name.</summary>
    private enum Enricher
    {
        FromLogContext,
    }

    public static LogSettings Read(SettingsSection section)
    {
        section.AllowOnlyKeys("MinimumLevel", "WriteTo", "Properties", "Enrich", "Using");
        section["Enrich"].Items().ForEach(name => name.OneOf<Enricher>());
        SettingsSection level = section["MinimumLevel"];
        LogSettings log = new();
        return log with
        {
            SourceText = section.CanonicalText,
            Level = (level.Value is null
                ? level.AllowOnlyKeys("Default", "Override")["Default"]
                : level).OneOf<LogEventLevel>()
                ?? log.Level,
            Overrides = [.. level["Override"].Children.Select(source =>
                (source.Key, source.Section.OneOf<LogEventLevel>() ?? log.Level))],
            Properties = [.. section["Properties"].Children.Select(property => string.IsNullOrWhiteSpace(property.Key)
                ? throw section["Properties"].Invalid("has a property without a name")
                : (property.Key, property.Section.RequiredText()))],
            Sinks = section["WriteTo"].Items() is [_, ..] sinks ? sinks.ConvertAll(Sink) : log.Sinks,
        };
    }

    /// <summary>Returns these settings with --verbose, --quiet and --json applied.</summary>
    public LogSettings With(CommandContext context) => this with
    {
        Level = context.Get(SharedOptions.Verbose) ? LogEventLevel.Debug
            : context.Get(SharedOptions.Quiet) ? LogEventLevel.Warning
            : Level,
        Sinks = [.. Sinks.Select(sink =>
            sink with { IsJson = sink.IsJson || (sink.Path is null && context.Get(SharedOptions.Json)) })],
    };

    private static bool? NamesJson(string formatter) =>
        formatter.Split(',')[0].ToUpperInvariant() is "JSON" or "SERILOG.FORMATTING.JSON.JSONFORMATTER" ? true : null;

    private static LogSink Sink(SettingsSection item)
    {
        SettingsSection name = item.Value is null ? item.AllowOnlyKeys("Name", "Args")["Name"] : item,
            args = item["Args"];
        bool isFile = (name.OneOf<SinkName>() ?? throw name.Invalid("is missing")) == SinkName.File;
        string[] ofAFile =
            ["path", "rollingInterval", "fileSizeLimitBytes", "rollOnFileSizeLimit", "retainedFileCountLimit"];
        args.AllowOnlyKeys(["formatter", "outputTemplate", "restrictedToMinimumLevel", .. isFile ? ofAFile : []]);
        LogSink sink = new(isFile ? args["path"].RequiredPath() : null);
        return sink with
        {
            IsJson = args["formatter"].As(NamesJson, "Json, or left out") ?? false,
            Template = args["outputTemplate"].Text(),
            Level = args["restrictedToMinimumLevel"].OneOf<LogEventLevel>() ?? sink.Level,
            Interval = args["rollingInterval"].OneOf<RollingInterval>() ?? sink.Interval,
            FileBytes = args["fileSizeLimitBytes"].WholeNumber(1, long.MaxValue) ?? sink.FileBytes,
            RollsWhenFull = args["rollOnFileSizeLimit"].Flag() ?? sink.RollsWhenFull,
            Files = (int?)args["retainedFileCountLimit"].WholeNumber(1, int.MaxValue) ?? sink.Files,
        };
    }
}
