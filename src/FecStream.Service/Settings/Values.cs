using System.Globalization;
using FecStream.Network;
using FecStream.Streaming;

namespace FecStream.Service;

/// <summary>
/// Reads the values of options and settings. Each method returns null for text that is not such a value.
/// </summary>
internal static class Values
{
    public const string SizeForm = "a size such as 4096, 64K, 1.5M or 2G";
    public const string TunnelRateForm = "bits a second from 64k up, such as 500k, 20M or 1Gbit/s";

    /// <summary>
    /// A number with an optional K, M, G or T, which are powers of 1024 and may be followed by B or iB.
    /// </summary>
    public static long? Size(string text)
    {
        text = text.Trim();
        int digits = text.TakeWhile(character => char.IsAsciiDigit(character) || character == '.').Count();
        int power = text[digits..].Trim().ToUpperInvariant() switch
        {
            "" or "B" => 0,
            [char prefix, .. "" or "B" or "IB"] =>
                "KMGT".IndexOf(prefix, StringComparison.Ordinal) is >= 0 and int at ? at + 1 : -1,
            _ => -1,
        };
        return power >= 0
            && decimal.TryParse(
                text[..digits], NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out decimal number)
            && number <= long.MaxValue >> (10 * power)
            && (power > 0 || decimal.IsInteger(number))
                ? (long)(number * (1L << (10 * power)))
                : null;
    }

    public static long? Size(string text, long min, long max) =>
        Size(text) is long size && size >= min && size <= max ? size : null;

    /// <summary>
    /// Bits a second, with an optional k, M or G, which are powers of 1000. A unit that may mean bytes, such as MB, is
    /// refused.
    /// </summary>
    public static long? BitRate(string text)
    {
        text = text.Trim();
        string? unit =
            Array.Find(["bit/s", "bits", "bit", "bps", "b/s"], known => text.EndsWith(known, StringComparison.Ordinal));
        text = text[..^(unit?.Length ?? 0)];
        int power = text.Length > 0 ? "KMG".IndexOf(char.ToUpperInvariant(text[^1]), StringComparison.Ordinal) + 1 : 0;
        return Number(power > 0 ? text[..^1] : text) * Math.Pow(1000, power) is >= 0 and <= 1e15 and double rate
            ? (long)rate
            : null;
    }

    public static long? TunnelRate(string text) =>
        BitRate(text) is >= TunnelOptions.MinBitsPerSecond and long rate ? rate : null;

    /// <summary>
    /// A time as [DAYS.]HOURS:MINUTES:SECONDS. TimeSpan's own parser would take 30 for 30 days, and 24:00:00 for 24
    /// days.
    /// </summary>
    public static TimeSpan? Time(string text) =>
        text.Split(':') is [string first, string minutes, string seconds]
        && (first.Split('.') is [string only] ? ["0", only] : first.Split('.')) is [string days, string hours]
        && (Whole(days, 0, 99_999), Whole(hours, 0, 999_999), Whole(minutes, 0, 59), Number(seconds))
            is (long d, long h, long m, >= 0 and < 60 and double s) && !text.Contains('-')
            ? TimeSpan.FromMinutes((((d * 24) + h) * 60) + m) + TimeSpan.FromSeconds(s)
            : null;

    public static double? Redundancy(string text) =>
        Number(text.EndsWith('%') ? text[..^1] : text) is >= 1 and <= 100 and double value ? value : null;

    /// <summary>"01" is refused: in a list, it is what a decimal comma leaves of 0,01.</summary>
    public static double? Probability(string text) =>
        text is not ['0', >= '0' and <= '9', ..]
        && (text.EndsWith('%') ? Number(text[..^1]) / 100 : Number(text)) is >= 0 and <= 1 and double value
            ? value
            : null;

    public static int? Threads(string text) =>
        int.TryParse(text, CultureInfo.InvariantCulture, out int value) && value >= 1 ? value : null;

    public static ulong? Seed(string text) =>
        ulong.TryParse(text, CultureInfo.InvariantCulture, out ulong value) ? value : null;

    public static ByteRange? Burst(string text) =>
        text.Split(':') is [string first, string second] && Size(first) is long offset && Size(second) is long length
            && offset + length >= 0
            ? new ByteRange(offset, length)
            : null;

    /// <summary>A whole number in a range, which may be written as 1e6.</summary>
    public static long? Whole(string text, long min, long max) =>
        Number(text) is double value && double.IsInteger(value) && value >= min && value <= max ? (long)value : null;

    /// <summary>Whole numbers and rising ranges of them, such as 1,5-7, up to a number of them in all.</summary>
    public static int[]? List(string text, int max)
    {
        List<int> numbers = [];
        foreach (string[] ends in text.Split(',').Select(part => part.Split('-')))
        {
            if (ends.Length > 2 || Whole(ends[0], 0, int.MaxValue - 1) is not long first
                || Whole(
                    ends[^1], first, Math.Min(int.MaxValue - 1, first + max - numbers.Count - 1)) is not long last)
            {
                return null;
            }

            numbers.AddRange(Enumerable.Range((int)first, (int)(last - first + 1)));
        }

        return [.. numbers];
    }

    public static double? Number(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : null;
}
