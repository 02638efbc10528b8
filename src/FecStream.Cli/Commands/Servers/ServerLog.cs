using System.Collections.Concurrent;
using System.Globalization;
using Serilog;
using Serilog.Core;
using Serilog.Debugging;
using Serilog.Events;
using Serilog.Extensions.Logging;
using Serilog.Formatting;
using Serilog.Formatting.Display;
using Serilog.Formatting.Json;

namespace FecStream.Cli;

/// <summary>The log of a command that runs until it is stopped.</summary>
/// <remarks>
/// Each sink has its own thread, and drops lines when it falls far behind. So a blocked sink cannot block the server.
/// </remarks>
internal sealed class ServerLog : IAsyncDisposable
{
    private const string DefaultTemplate = "{Timestamp:yyyy-MM-dd HH:mm:ss} {Level:u3} {Message:l}{NewLine}";

    private static readonly TimeSpan FlushTimeout = TimeSpan.FromSeconds(2);

    private readonly Logger _log;
    private readonly ConcurrentDictionary<string, Microsoft.Extensions.Logging.ILogger> _loggers = [];
    private int _errorCount;

    public ServerLog(LogSettings settings)
    {
        // Serilog reports a log file that it cannot write only through SelfLog. The first such failure is printed.
        SelfLog.Enable(message =>
        {
            if (Interlocked.Increment(ref _errorCount) == 1)
            {
                Task.Run(() => StderrMessages.Error($"warning: the log cannot be written: {message.Split('\n')[0]}"));
            }
        });
        LoggerConfiguration log = new LoggerConfiguration().MinimumLevel.Is(settings.Level);
        settings.Overrides.ToList().ForEach(source => log.MinimumLevel.Override(source.Source, source.Level));
        settings.Properties.ToList().ForEach(property => log.Enrich.WithProperty(property.Name, property.Value));
        foreach (LogSink sink in settings.Sinks)
        {
            string template =
                sink.Template ?? DefaultTemplate + (settings.Level <= LogEventLevel.Debug ? "{Exception}" : "");
            ITextFormatter format = sink.IsJson
                ? new JsonFormatter(renderMessage: true, formatProvider: CultureInfo.InvariantCulture)
                : new PrintableFormatter(new MessageTemplateTextFormatter(template, CultureInfo.InvariantCulture));
            log.WriteTo.Async(to => _ = sink.Path is null
                ? to.Console(format, sink.Level, standardErrorFromLevel: sink.IsJson ? null : LogEventLevel.Verbose)
                : to.File(
                    format, sink.Path, sink.Level, sink.FileBytes, rollingInterval: sink.Interval,
                    rollOnFileSizeLimit: sink.RollsWhenFull,
                    retainedFileCountLimit: sink.Files));
        }

        _log = log.CreateLogger();
        Provider = new SerilogLoggerProvider(_log);
    }

    public SerilogLoggerProvider Provider { get; }

    public Microsoft.Extensions.Logging.ILogger LoggerFor(string category) =>
        _loggers.GetOrAdd(category, static (name, provider) => provider.CreateLogger(name), Provider);

    public async ValueTask DisposeAsync() => await Task.WhenAny(Task.Run(_log.Dispose), Task.Delay(FlushTimeout));

    /// <summary>
    /// Escapes control characters in logged strings, so that a file name cannot forge a log line or move the cursor.
    /// </summary>
    private sealed class PrintableFormatter(ITextFormatter inner) : ITextFormatter
    {
        public void Format(LogEvent logEvent, TextWriter output) => inner.Format(
            new LogEvent(
                logEvent.Timestamp, logEvent.Level, logEvent.Exception, logEvent.MessageTemplate,
                logEvent.Properties.Select(property => new LogEventProperty(property.Key, Printable(property.Value)))),
            output);

        private static LogEventPropertyValue Printable(LogEventPropertyValue value) =>
            value is ScalarValue { Value: string text } ? new ScalarValue(PrintableText.Escape(text)) : value;
    }
}
