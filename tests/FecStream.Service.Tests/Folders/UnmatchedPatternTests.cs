using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;

namespace FecStream.Tests;

/// <summary>The notice for an exclude pattern that matches nothing.</summary>
public sealed class UnmatchedPatternTests : SetTest
{
    [Theory]
    [InlineData("*.tmp cache/ a/b.tmp cache", "")]
    [InlineData("*.TMP cache/ /srv/cache", "*.TMP /srv/cache")]
    [InlineData("b.tmp b.tmp/ nothing nothing", "b.tmp/ nothing")]
    public void Only_patterns_that_leave_nothing_out_are_found(string patterns, string unmatched)
    {
        Write("a/b.tmp", [1]);
        Directory.CreateDirectory(PathOf("a/cache"));
        var found = UnmatchedPatterns.Find(new(Root, IsFolder: true), patterns.Split(' '), "", CancellationToken.None);
        Assert.Equal(unmatched, string.Join(' ', found));
    }

    [Fact]
    public async Task The_worker_gives_the_notice_once()
    {
        Write("a", [1]);
        Write("b.tmp", [1]);
        (var log, var time) = (new ListLogger(), new FakeTimeProvider(DateTimeOffset.UtcNow));
        FolderReporter reporter = new(Root, log, _ => { });
        using FolderWorker worker =
            new(new(Root) { Exclude = ["*.tmp", "cahce/"], Disk = new FaultyDisk() }, reporter, time, log);
        await worker.StartAsync(CancellationToken.None);
        for (var end = DateTime.UtcNow.AddMinutes(1); !log.Lines.Any(line => line.Contains("now protects"));)
        {
            Assert.True(DateTime.UtcNow < end);
            time.Advance(TimeSpan.FromSeconds(1));
            await Task.Delay(10);
        }

        await worker.StopAsync(CancellationToken.None);
        Assert.Contains("'cahce/'", Assert.Single(log.Lines, line => line.Contains("matches nothing")));
    }

    private sealed class ListLogger : ILogger
    {
        public ConcurrentQueue<string> Lines { get; } = [];

        public IDisposable? BeginScope<TState>(TState state) where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception,
            Func<TState, Exception?, string> formatter) => Lines.Enqueue(formatter(state, exception));
    }
}
