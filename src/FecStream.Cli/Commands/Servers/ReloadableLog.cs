using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace FecStream.Cli;

/// <summary>The service's log, whose settings can change while the workers keep their loggers.</summary>
internal sealed class ReloadableLog(LogSettings settings) : ILoggerProvider, IAsyncDisposable
{
    private const int MaxWaitingLines = 10_000;

    // The old log must close a file before the new one can open it. Lines that are logged meanwhile wait here.
    private readonly ConcurrentQueue<Action> _waiting = [];
    private LogSettings _settings = settings;
    private volatile ServerLog _current = new(settings);
    private volatile bool _isChanging;

    public ILogger CreateLogger(string categoryName) => new Logger(this, categoryName);

    /// <summary>Replaces the log if its settings have changed.</summary>
    /// <exception cref="IOException">The new log cannot be opened. The old settings still apply.</exception>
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
            throw new IOException($"The log cannot be opened, though the other settings were taken: {error}");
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
