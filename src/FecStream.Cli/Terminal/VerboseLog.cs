using System.Globalization;
using Serilog;
using Serilog.Events;
using Serilog.Extensions.Logging;

namespace FecStream.Cli;

/// <summary>The log of --verbose. It stands apart so that other runs never load Serilog.</summary>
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
