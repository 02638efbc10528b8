using System.Globalization;
using System.Text.RegularExpressions;

namespace FecStream.Service;

/// <summary>A period of each day on the local clock, which may cross midnight.</summary>
/// <remarks>
/// When daylight saving starts or ends, the period follows the clock: it is shorter by the times that are skipped, and
/// longer by those that are repeated.
/// </remarks>
/// <param name="Start">The time of day at which the period begins.</param>
/// <param name="Length">The length on the clock: more than zero, and at most a day.</param>
internal readonly partial record struct DailyHours(TimeSpan Start, TimeSpan Length)
{
    public const string Form = "two different times of day on the same clock, such as 01:00-06:00, 22-6 or 10pm-6am";

    private static readonly TimeSpan Day = TimeSpan.FromDays(1);

    /// <summary>Parses two times of day, with a dash or "to" between them. Returns null for invalid text.</summary>
    public static DailyHours? Parse(string text)
    {
        if (Separator().Split(text.Trim()) is not [string first, string second])
        {
            return null;
        }

        // "1-6pm" may begin at 01:00 or at 13:00, so both times must use the same clock.
        (Match from, Match to) = (ClockTime().Match(first.Trim()), ClockTime().Match(second.Trim()));
        bool isAmbiguous = from.Groups["half"].Success != to.Groups["half"].Success;
        if (isAmbiguous || (TimeOf(from), TimeOf(to)) is not (TimeSpan start, TimeSpan end))
        {
            return null;
        }

        TimeSpan length = end - start == Day ? Day : Wrap(end - start);
        return length > TimeSpan.Zero ? new DailyHours(Wrap(start), length) : null;
    }

    public bool Contains(DateTimeOffset time, TimeZoneInfo zone) => SinceStart(time, zone) < Length;

    /// <summary>The first moment within the hours that is not before the given time.</summary>
    public DateTimeOffset FirstMomentFrom(DateTimeOffset time, TimeZoneInfo zone)
    {
        // Clocks are changed only on a quarter of an hour, so these steps never pass a change.
        const long QuarterHour = 15 * TimeSpan.TicksPerMinute;
        while (!Contains(time, zone))
        {
            long untilStart = (Day - SinceStart(time, zone)).Ticks;
            time = time.AddTicks(Math.Min(untilStart, QuarterHour - (time.UtcTicks % QuarterHour)));
        }

        return time;
    }

    private static TimeSpan Wrap(TimeSpan time) => TimeSpan.FromTicks((time + Day).Ticks % Day.Ticks);

    private static TimeSpan? TimeOf(Match match)
    {
        (int hour, Group half) = (Number("hour"), match.Groups["half"]);
        if (!match.Success || (half.Success && hour is < 1 or > 12))
        {
            return null;
        }

        hour = half.Success ? (hour % 12) + (half.Value is "p" or "P" ? 12 : 0) : hour;
        TimeSpan time = new(hour, Number("minute"), Number("second"));
        return time <= Day ? time : null;

        int Number(string name) =>
            match.Groups[name] is { Success: true } digits ? int.Parse(digits.Value, CultureInfo.InvariantCulture) : 0;
    }

    // Any Unicode dash, a minus sign, or the word "to".
    [GeneratedRegex(@"[\p{Pd}\u2212]|to", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Separator();

    // For example 6, 6h, 06:30, 06:30:00, 6.30, 6h30, 0630 or 6:30 pm.
    [GeneratedRegex(
        @"^(?<hour>[0-9]{1,2})([:.h]?(?<minute>[0-5][0-9])(:(?<second>[0-5][0-9]))?)?\s*(h|(?<half>[ap])\.?m\.?)?$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex ClockTime();

    private TimeSpan SinceStart(DateTimeOffset time, TimeZoneInfo zone) =>
        Wrap(TimeZoneInfo.ConvertTime(time, zone).TimeOfDay - Start);
}
