using System.Globalization;
using Serilog;
using Serilog.Events;
using Serilog.Extensions.Logging;

namespace FecStream.Cli;

/// <summary>
/// Creates the logger for --verbose. This is a separate class so that runs without --verbose never load Serilog.
/// </summary>
internal static class VerboseLog
{
    public static Microsoft.Extensions.Logging.ILogger Create() => new SerilogLoggerProvider(
        new LoggerConfiguration()
            .MinimumLevel.Debug()
            .WriteTo.Console(
                outputTemplate: "{Timestamp:HH:mm:ss.fff} {Message:l}{NewLine}",
                formatProvider: CultureInfo.InvariantCulture,
                standardErrorFromLevel: LogEventLevel.Verbose)
            .CreateLogger()).CreateLogger("fecstream");
}
