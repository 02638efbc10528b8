namespace FecStream.Service;

/// <summary>Formats counts, sizes, times and percentages for the commands and the status page.</summary>
internal static class Humanize
{
    private static readonly string[] Units = ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];

    public static string Count(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>
    /// Formats a size in binary units. It is rounded down, so that a stated guarantee is never too high.
    /// </summary>
    public static string Size(long bytes)
    {
        if (bytes < 1024)
        {
            return Count(bytes, "byte");
        }

        int power = 1;
        while (bytes >> (10 * power) >= 1024)
        {
            power++;
        }

        long tenths = (bytes >> (10 * (power - 1))) * 10 / 1024;
        return $"{tenths / 10}{(tenths % 10 == 0 ? "" : $".{tenths % 10}")} {Units[power - 1]}";
    }

    /// <summary>
    /// Formats the storage overhead as a phrase such as ", 11.2% more". Returns an empty string if the stored size is
    /// three times the data or more, which happens for very short data.
    /// </summary>
    public static string Overhead(long data, long stored) =>
        data > 0 && stored / 3 < data ? $", {100.0 * (stored - data) / data:0.0}% more" : "";

    /// <summary>Formats a time relative to now, such as "3 hours ago" or "in 2 days".</summary>
    public static string Relative(DateTimeOffset time, DateTimeOffset now)
    {
        TimeSpan distance = (time - now).Duration();
        string amount = distance switch
        {
            { TotalDays: >= 2 } => Count((long)Math.Round(distance.TotalDays), "day"),
            { TotalHours: >= 2 } => Count((long)Math.Round(distance.TotalHours), "hour"),
            { TotalMinutes: >= 2 } => Count((long)Math.Round(distance.TotalMinutes), "minute"),
            _ => Count((long)Math.Round(distance.TotalSeconds), "second"),
        };
        return time > now ? $"in {amount}" : $"{amount} ago";
    }

    public static string BitRate(double bitsPerSecond) => bitsPerSecond switch
    {
        >= 1e6 => $"{bitsPerSecond / 1e6:0.0} Mbit/s",
        >= 1e3 => $"{bitsPerSecond / 1e3:0} kbit/s",
        _ => $"{bitsPerSecond:0} bit/s",
    };

    /// <summary>Rounds a positive number down to two significant digits.</summary>
    public static double TwoDigits(double value)
    {
        double unit = Math.Pow(10, Math.Floor(Math.Log10(value)) - 1);
        return Math.Floor(value / unit) * unit;
    }
}
