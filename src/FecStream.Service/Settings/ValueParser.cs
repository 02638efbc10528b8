using System.Globalization;
using FecStream.Network;

namespace FecStream.Service;

/// <summary>
/// Parses the values that settings have, such as sizes, rates and times. Command-line options use the same syntax. Each
/// method returns null for invalid text.
/// </summary>
internal static class ValueParser
{
    public const string BaudForm = "a baud rate from 300 to 100000000, such as 9600 or 115200";
    public const string IdleTimeoutForm = "a time from 2 seconds to 30 days, such as 90s, 10m, 2h, 1d or 00:10:00";
    public const string LineRateForm = "bits a second from 300 to 100M, such as 9600 or 115.2k";
    public const string TunnelRateForm = "bits a second from 64k up, such as 500k, 20M or 1Gbit/s";

    /// <summary>
    /// Parses a number of bytes with an optional K, M, G or T, which are powers of 1024 and may be followed by B or iB.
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
        if (power < 0 || !decimal.TryParse(
            text[..digits], NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out decimal number))
        {
            return null;
        }

        bool fitsInLong = number <= long.MaxValue >> (10 * power);
        bool isFractionOfByte = power == 0 && !decimal.IsInteger(number);
        return fitsInLong && !isFractionOfByte ? (long)(number * (1L << (10 * power))) : null;
    }

    public static long? Size(string text, long min, long max) =>
        Size(text) is long size && size >= min && size <= max ? size : null;

    /// <summary>
    /// Parses bits per second with an optional k, M or G, which are powers of 1000. A unit that may mean bytes, such as
    /// MB, is rejected.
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
    /// Parses [DAYS.]HOURS:MINUTES:SECONDS. TimeSpan.Parse is not used, because it reads 30 as 30 days, and 24:00:00 as
    /// 24 days.
    /// </summary>
    public static TimeSpan? Time(string text)
    {
        if (text.Contains('-') || text.Split(':') is not [string first, string minutes, string seconds])
        {
            return null;
        }

        string withDays = first.Contains('.') ? first : $"0.{first}";
        if (withDays.Split('.') is not [string days, string hours])
        {
            return null;
        }

        return (Whole(days, 0, 99_999), Whole(hours, 0, 999_999), Whole(minutes, 0, 59), Number(seconds))
            is (long d, long h, long m, >= 0 and < 60 and double s)
            ? TimeSpan.FromMinutes((((d * 24) + h) * 60) + m) + TimeSpan.FromSeconds(s)
            : null;
    }

    public static long? Baud(string text) => Whole(text, SerialRelayOptions.MinSpeed, SerialRelayOptions.MaxSpeed);

    public static long? LineRate(string text) =>
        BitRate(text) is >= SerialRelayOptions.MinSpeed and <= SerialRelayOptions.MaxSpeed and long rate ? rate : null;

    public static TimeSpan? LineTimeout(string text) =>
        Time(text) is { TotalSeconds: >= 1 and <= SerialRelayOptions.MaxLineTimeoutSeconds } time ? time : null;

    /// <summary>Parses seconds, a number with a unit such as 10m, or a <see cref="Time"/>.</summary>
    public static TimeSpan? Duration(string text) => Time(text.Trim()) ?? TimeWithUnit(text.Trim());

    public static TimeSpan? IdleTimeout(string text) =>
        Duration(text) is TimeSpan time && TunnelOptions.IsValidIdleTimeout(time) ? time : null;

    public static double? Redundancy(string text) =>
        Number(text.EndsWith('%') ? text[..^1] : text) is >= 1 and <= 100 and double value ? value : null;

    /// <summary>Parses a whole number within a range. The number may have an exponent, as in 1e6.</summary>
    public static long? Whole(string text, long min, long max) =>
        Number(text) is double value && double.IsInteger(value) && value >= min && value <= max ? (long)value : null;

    public static double? Number(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : null;

    private static TimeSpan? TimeWithUnit(string text)
    {
        int digits = text.TakeWhile(character => char.IsAsciiDigit(character) || character == '.').Count();
        double? unit = text[digits..].Trim().ToUpperInvariant() switch
        {
            "" or "S" or "SEC" => 1,
            "M" or "MIN" => 60,
            "H" => 3600,
            "D" => 86_400,
            _ => null,
        };
        return Number(text[..digits]) * unit is < 1e9 and double seconds
            ? TimeSpan.FromSeconds(seconds)
            : null;
    }
}
