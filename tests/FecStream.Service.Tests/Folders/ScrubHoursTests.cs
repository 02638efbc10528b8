using Microsoft.Extensions.Logging;

namespace FecStream.Tests;

/// <summary>The hours of scrubs, the rescan period, and the summary of a folder's scrub.</summary>
public sealed class ScrubHoursTests : FolderMaintainerTest
{
    [Fact]
    public void A_scrub_waits_for_its_hours_stops_at_their_end_and_goes_on_in_the_next()
    {
        Write("film", Random.Bytes(5 * MiB));
        var opening = AllowOneHourFromTwoHoursOn();
        AdvanceTime(TimeSpan.FromHours(1));
        Assert.Equal((0, new ScrubSchedule(null, opening, null)), (Reporter.ScrubbedBytes, Reporter.Scrubs));
        Time.SetUtcNow(opening);
        Step();
        Time.Advance(TimeSpan.FromHours(1));
        AdvanceTime(TimeSpan.FromHours(22));
        Assert.Equal((2 * MiB, opening.AddDays(1)), (Reporter.ScrubbedBytes, Reporter.Scrubs.Next));
        Assert.Equal(2 * MiB, Reporter.Scrubs.Progress!.Value.Done);
        AdvanceTime(TimeSpan.FromHours(1));
        Assert.Equal(opening.AddDays(1), Reporter.Scrubs.LastFinished);
    }

    [Fact]
    public void Rot_that_an_update_meets_is_repaired_at_any_hour()
    {
        Write("a", Random.Bytes(100 * KiB));
        AllowOneHourFromTwoHoursOn();
        LetSettle();
        Corrupt("a");
        Write("b", [1]);
        Step("b");
        LetSettle();
        Assert.Equal(("repaired a", 2), (EventSummary, Reporter.Status.ProtectedFiles));
    }

    [Fact]
    public void A_change_without_an_event_is_found_after_the_rescan_period()
    {
        Write("a", [1]);
        Restart(settings => settings with { RescanEvery = TimeSpan.FromDays(60), ScrubEvery = TimeSpan.FromDays(99) });
        LetSettle();
        Write("b", [2]);
        Time.Advance(TimeSpan.FromDays(59));
        Assert.Equal((TimeSpan.FromHours(1), 0), (Step(), Reporter.Status.WaitingFiles));
        Time.Advance(TimeSpan.FromDays(1));
        Step();
        Assert.Equal(1, Reporter.Status.WaitingFiles);
    }

    [Fact]
    public void One_summary_is_logged_when_sets_with_different_schedules_have_all_been_scrubbed()
    {
        Write("a", Random.Bytes(600 * KiB));
        LetSettle();
        Write("b", Random.Bytes(3 * MiB));
        LetSettle();
        Corrupt("a");
        long bytes = (600 * KiB) + (3 * MiB) + Sets.Sum(set => new FileInfo(set).Length);
        var log = new SummaryLog();
        for (int minute = 0; minute < 12; minute++)
        {
            var maintainer = new FolderMaintainer(Settings, new FolderReporter("tree", log, Events.Add), Time);
            while (maintainer.Step(null, default) <= TimeSpan.Zero)
            {
                Assert.InRange(log.Lines.Count, 0, 1);
            }

            Time.Advance(TimeSpan.FromMinutes(1));
        }

        Assert.Equal(
            $"tree: scrub finished: 2 files and their parity, {bytes} bytes, in 00:00:00 (00:02:00 with pauses); "
                + "files repaired: 1",
            Assert.Single(log.Lines));
    }

    [Fact]
    public void The_progress_grows_while_a_set_is_read()
    {
        Write("a", Random.Bytes(MiB));
        LetSettle();
        List<ScrubSchedule> seen = [];
        Restart(settings => settings with { Disk = new FaultyDisk { OnRead = () => seen.Add(Reporter.Scrubs) } });
        LetScrub();
        var done = seen.Where(scrubs => scrubs is { Next: null, Progress: not null })
            .Select(scrubs => scrubs.Progress!.Value.Done).Distinct().ToList();
        Assert.Equal(done.Order(), done);
        Assert.True(done is [0, _, _, _, .., > MiB]);
    }

    private DateTimeOffset AllowOneHourFromTwoHoursOn()
    {
        var zone = TimeZoneInfo.CreateCustomTimeZone("east", TimeSpan.FromHours(5.75), null, null);
        Time.SetLocalTimeZone(zone);
        var opening = Time.GetUtcNow().AddHours(2);
        var hours = new DailyHours(TimeZoneInfo.ConvertTime(opening, zone).TimeOfDay, TimeSpan.FromHours(1));
        Restart(settings => settings with { ScrubHours = hours, RescanEvery = TimeSpan.FromHours(1) });
        return opening;
    }

    private sealed class SummaryLog : ILogger
    {
        public List<string> Lines { get; } = [];

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => logLevel == LogLevel.Information;

        public void Log<TState>(
            LogLevel logLevel, EventId eventId, TState state, Exception? exception,
            Func<TState, Exception?, string> formatter)
        {
            if (eventId.Name == "LogScrubFinished")
            {
                Lines.Add(formatter(state, exception));
            }
        }
    }
}
