using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace FecStream.Cli;

/// <summary>The service's log, whose settings can change while the workers keep their loggers.</summary>
internal sealed partial class ReloadableLog(LogSettings settings) : ILoggerProvider, IAsyncDisposable
{
    private const int MaxWaitingLines = 10_000;

    // The old log must close a file before the new one can open it. Lines that are logged meanwhile wait here.
    private readonly ConcurrentQueue<Action> _waiting = [];
    private LogSettings _settings = settings;
    private volatile ServerLog _current = new(settings);
    private volatile bool _isChanging;

    public ILogger CreateLogger(string categoryName) => new Logger(this, categoryName);

    /// <summary>Checks that new settings name log files that can be written. Serilog would only lose lines.</summary>
    /// <exception cref="SettingsException">One cannot.</exception>
    public void ThrowIfUnusable(LogSettings changed)
    {
        IEnumerable<string?> inUse = _settings.Sinks.Select(sink => sink.Path);
        foreach (string path in changed.Sinks.Select(sink => sink.Path).Except(inUse).OfType<string>())
        {
            if (FileErrors.Try(() => OpenAsATrial(path)) is string reason)
            {
                throw new SettingsException($"the log '{path}' cannot be written: {reason}.");
            }
        }

        // A rolling log has a date in its name, so it needs a folder in which files can be created.
        static void OpenAsATrial(string path)
        {
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            using FileStream trial = Path.Exists(path)
                ? new(path, FileMode.Append, FileAccess.Write, FileShare.ReadWrite)
                : File.Create($"{path}.{Environment.ProcessId}.trial", bufferSize: 1, FileOptions.DeleteOnClose);
        }
    }

    /// <summary>Replaces the log if its settings have changed.</summary>
    public async Task ApplyAsync(LogSettings changed)
    {
        if (changed.SourceText == _settings.SourceText)
        {
            return;
        }

        _isChanging = true;
        await _current.DisposeAsync();
        string? error = FileErrors.Try(() => _current = new ServerLog(changed));
        (_current, _settings) = error is null ? (_current, changed) : (new ServerLog(_settings), _settings);
        _isChanging = false;
        WriteWaitingLines();
        if (error is not null)
        {
            LogKept(CreateLogger("FecStream"), error);
        }
    }

    public ValueTask DisposeAsync() => _current.DisposeAsync();

    // The host disposes of its providers before the command has logged its last line.
    void IDisposable.Dispose()
    {
    }

    private void WriteWaitingLines()
    {
        while (!_isChanging && _waiting.TryDequeue(out Action? write))
        {
            write();
        }
    }

    [LoggerMessage(LogLevel.Error, "The new log cannot be opened, so this one is still used: {Reason}")]
    private static partial void LogKept(ILogger logger, string reason);

    private sealed class Logger(ReloadableLog log, string category) : ILogger
    {
        private ILogger Inner => log._current.LoggerFor(category);

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => Inner.BeginScope(state);

        public bool IsEnabled(LogLevel logLevel) => Inner.IsEnabled(logLevel);

        public void Log<TState>(
            LogLevel logLevel, EventId eventId, TState state, Exception? exception,
            Func<TState, Exception?, string> formatter)
        {
            if (!log._isChanging)
            {
                Inner.Log(logLevel, eventId, state, exception, formatter);
            }
            else if (log._waiting.Count < MaxWaitingLines)
            {
                log._waiting.Enqueue(() => Inner.Log(logLevel, eventId, state, exception, formatter));
                log.WriteWaitingLines();
            }
        }
    }
}
