using System.Collections;
using System.Globalization;
using System.Text;

namespace FecStream.Tests;

/// <summary>Reading hours of the day, and finding when they next begin.</summary>
public sealed class DailyHoursTests : SetTest
{
    // One hour east of UTC. Clocks go from 02:00 to 03:00 on 29 March, and from 03:00 to 02:00 on 25 October.
    private static readonly TimeZoneInfo Zone = TimeZoneInfo.CreateCustomTimeZone(
        "test", TimeSpan.FromHours(1), null, null, null,
        [
            TimeZoneInfo.AdjustmentRule.CreateAdjustmentRule(
                DateTime.MinValue.Date, DateTime.MaxValue.Date, TimeSpan.FromHours(1),
                TimeZoneInfo.TransitionTime.CreateFixedDateRule(DateTime.MinValue.AddHours(2), 3, 29),
                TimeZoneInfo.TransitionTime.CreateFixedDateRule(DateTime.MinValue.AddHours(3), 10, 25)),
        ]);

    [Theory]
    [InlineData("01:00-06:00", 1, 5)]
    [InlineData(" 1:00 - 6:00 ", 1, 5)]
    [InlineData("22-6", 22, 8)]
    [InlineData("22:30\u00a0\u2013\u00a006:00", 22.5, 7.5)]
    [InlineData("18:00-24:00", 18, 6)]
    [InlineData("24:00-6", 0, 6)]
    [InlineData("0-24", 0, 24)]
    [InlineData("0130-600", 1.5, 4.5)]
    [InlineData("1h30 to 6h", 1.5, 4.5)]
    [InlineData("01.30-06:00:00", 1.5, 4.5)]
    [InlineData("10 PM - 12:30 a.m.", 22, 2.5)]
    public void Hours_are_read_as_people_type_them(string text, double start, double length) =>
        Assert.Equal(new DailyHours(TimeSpan.FromHours(start), TimeSpan.FromHours(length)), DailyHours.Parse(text));

    [Theory]
    [InlineData("1")]
    [InlineData("1-")]
    [InlineData("1-1")]
    [InlineData("24-0")]
    [InlineData("1-25")]
    [InlineData("1-24:01")]
    [InlineData("1:60-6")]
    [InlineData("1.5-6")]
    [InlineData("1-6pm")]
    [InlineData("1am-13pm")]
    [InlineData("1-6,13-14")]
    public void Other_text_is_refused_with_the_key_and_an_example(string text) => Assert.Contains(
        $"ScrubHours is '{text}', and must be two different times of day on the same clock, such as 01:00-06:00",
        Assert.Throws<SettingsException>(() => ReadFolder($""" "ScrubHours": "{text}" """)).Message);

    [Fact]
    public void The_settings_are_read_and_compare_by_value()
    {
        var folder = ReadFolder(""" "ScrubHours": "22-6", "RescanEvery": "00:10:00" """);
        var hours = DailyHours.Parse("22:00-06:00");
        Assert.Equal(folder with { ScrubHours = hours, RescanEvery = TimeSpan.FromMinutes(10) }, folder);
        Assert.Throws<SettingsException>(() => ReadFolder(""" "RescanEvery": "00:00:00" """));
    }

    [Theory]
    [InlineData("22-6", "01-10 05:59:59+01:00", "01-10 05:59:59+01:00")]
    [InlineData("22-6", "01-10 06:00:00+01:00", "01-10 22:00:00+01:00")]
    [InlineData("4:07-6", "03-28 12:00:01+01:00", "03-29 04:07:00+02:00")]
    [InlineData("2:30-6", "03-28 12:00:00+01:00", "03-29 03:00:00+02:00")]
    [InlineData("2-3", "03-28 12:00:00+01:00", "03-30 02:00:00+02:00")]
    [InlineData("4-6", "10-24 12:00:00+02:00", "10-25 04:00:00+01:00")]
    [InlineData("1-2:30", "10-25 02:40:00+02:00", "10-25 02:00:00+01:00")]
    public void The_hours_follow_the_local_clock(string hours, string from, string expected)
    {
        Assert.Equal(Moment(expected), DailyHours.Parse(hours)!.Value.FirstMomentFrom(Moment(from), Zone));

        static DateTimeOffset Moment(string text) => DateTimeOffset.Parse($"2026-{text}", CultureInfo.InvariantCulture);
    }

    private FolderSettings ReadFolder(string keys)
    {
        byte[] file = Encoding.UTF8.GetBytes($$$"""{"FecStream": {"Folders": [{"Path": "a", {{{keys}}} }]}}""");
        var settings = SettingsFile.Read(new MemoryStream(file), Beside(""), new Hashtable());
        return new SettingsReader().Read(settings["FecStream"]).Folders.Single();
    }
}
