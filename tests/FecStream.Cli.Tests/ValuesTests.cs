using FecStream.Service;

namespace FecStream.Tests;

/// <summary>Parsing and formatting of sizes and percentages.</summary>
public class ValuesTests
{
    [Theory]
    [InlineData("4096", 4096L)]
    [InlineData("64k", 65536L)]
    [InlineData("1.5M", 1572864L)]
    [InlineData("2 GiB", 2147483648L)]
    [InlineData("32MB", 33554432L)]
    [InlineData("", null)]
    [InlineData("M", null)]
    [InlineData("-1", null)]
    [InlineData("1.5", null)]
    [InlineData("1,5M", null)]
    [InlineData("1X", null)]
    [InlineData("99999999999T", null)]
    [InlineData("999999999999999999999999999999999", null)]
    public void A_size_takes_powers_of_1024(string text, long? expected) =>
        Assert.Equal(expected, ValueParser.Size(text));

    [Theory]
    [InlineData("10%", 10.0)]
    [InlineData("7.5", 7.5)]
    [InlineData("0.1", null)]
    [InlineData("101", null)]
    [InlineData("Infinity", null)]
    public void A_redundancy_is_a_percentage(string text, double? expected) =>
        Assert.Equal(expected, ValueParser.Redundancy(text));

    [Theory]
    [InlineData(1, "1 byte")]
    [InlineData(1023, "1,023 bytes")]
    [InlineData(1024, "1 KiB")]
    [InlineData((2 << 20) - 1, "1.9 MiB")]
    [InlineData(long.MaxValue, "7.9 EiB")]
    public void A_size_is_shown_rounded_down(long bytes, string expected)
    {
        Thread.CurrentThread.CurrentCulture = System.Globalization.CultureInfo.InvariantCulture;
        Assert.Equal(expected, Humanize.Size(bytes));
    }
}
