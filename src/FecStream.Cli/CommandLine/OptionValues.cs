using System.Globalization;
using FecStream.Streaming;

namespace FecStream.Cli;

/// <summary>
/// Parses the values that only command-line options have. Each method returns null for invalid text. Values that
/// settings also have are parsed by <see cref="ValueParser"/>.
/// </summary>
internal static class OptionValues
{
    public const string SizeForm = "a size such as 4096, 64K, 1.5M or 2G";

    /// <summary>
    /// Parses a fraction or a percentage. "01" is rejected, because it appears when a number with a decimal comma, such
    /// as 0,01, is split as a list.
    /// </summary>
    public static double? Probability(string text)
    {
        bool hasLeadingZero = text is ['0', >= '0' and <= '9', ..];
        double? value = text.EndsWith('%') ? ValueParser.Number(text[..^1]) / 100 : ValueParser.Number(text);
        return !hasLeadingZero && value is >= 0 and <= 1 ? value : null;
    }

    public static int? Threads(string text) =>
        int.TryParse(text, CultureInfo.InvariantCulture, out int value) && value >= 1 ? value : null;

    public static ulong? Seed(string text) =>
        ulong.TryParse(text, CultureInfo.InvariantCulture, out ulong value) ? value : null;

    /// <summary>Parses OFFSET:LENGTH, where both are sizes, such as 5M:64K.</summary>
    public static ByteRange? Burst(string text) =>
        text.Split(':') is [string first, string second]
        && ValueParser.Size(first) is long offset
        && ValueParser.Size(second) is long length
        && offset + length >= 0
            ? new ByteRange(offset, length)
            : null;

    /// <summary>
    /// Parses whole numbers and ascending ranges, such as 1,5-7, with at most <paramref name="max"/> numbers in total.
    /// </summary>
    public static int[]? List(string text, int max)
    {
        List<int> numbers = [];
        foreach (string[] ends in text.Split(',').Select(range => range.Split('-')))
        {
            if (ends.Length > 2 || ValueParser.Whole(ends[0], 0, int.MaxValue - 1) is not long first)
            {
                return null;
            }

            long maxLast = Math.Min(int.MaxValue - 1, first + max - numbers.Count - 1);
            if (ValueParser.Whole(ends[^1], first, maxLast) is not long last)
            {
                return null;
            }

            numbers.AddRange(Enumerable.Range((int)first, (int)(last - first + 1)));
        }

        return [.. numbers];
    }
}
