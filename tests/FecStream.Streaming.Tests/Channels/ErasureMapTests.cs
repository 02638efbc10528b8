using System.Text;
using FecStream.Streaming;

namespace FecStream.Tests.Channels;

/// <summary>Tests of erasure maps, and of reading them from ddrescue mapfiles.</summary>
public class ErasureMapTests
{
    private const string Mapfile = """
        # Mapfile. Created by GNU ddrescue
        # current_pos  current_status  current_pass
        0x00001000     ?               1
        #      pos        size  status
        0x00000000  0x00001000  +
        0x00001000  0x00000200  -
        0x00001200  0x00000200  *
        0x00001400  0x00000C00  +
        0x00003000  0x00001000  +
        """;

    private static readonly ByteRange[] Expected =
        [new(0x1000, 0x400), new(0x2000, 0x1000), ByteRange.Between(0x4000, long.MaxValue)];

    [Fact]
    public void Whatever_is_not_marked_finished_is_an_erasure_however_the_file_was_saved()
    {
        string[] texts =
        [
            Mapfile,
            Mapfile.ReplaceLineEndings("\r\n") + "\r\n\r\n",
            Mapfile.ReplaceLineEndings("\r"),
            Mapfile.Replace("  ", "\t").Replace("0x", "0X").Replace("C00", "c00"),
            Mapfile.Replace("  ", "\u00A0").Replace("+", "+ # read"),
            Mapfile.Replace("?               1", "+"),
            "12288 4096 +\n0 4096 +\n5120 3072 +",
        ];
        foreach (var encoding in (Encoding[])[Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode])
        {
            foreach (string text in texts)
            {
                Assert.Equal(Expected, Read(encoding.GetBytes(text)));
                Assert.Equal(Expected, Read([.. encoding.Preamble, .. encoding.GetBytes(text)]));
            }
        }
    }

    [Theory]
    [InlineData("", "no blocks")]
    [InlineData("0 + 1\n0 10 x", "line 2")]
    [InlineData("0 + 1\n\n0 ten +", "line 3: \"ten\"")]
    [InlineData("0 -5 +", "\"-5\"")]
    [InlineData("0 010 +", "octal")]
    [InlineData("0 0xFFFFFFFFFFFFFFFF +", "not a position")]
    [InlineData("2 0x7FFFFFFFFFFFFFFF +", "past 2^63")]
    [InlineData("0 10 +\n5 10 -", "line 2: this block overlaps")]
    public void What_is_wrong_is_named(string text, string complaint)
    {
        Assert.Contains(complaint, Assert.Throws<FormatException>(() => Read(Encoding.UTF8.GetBytes(text))).Message);
    }

    [Fact]
    public void A_line_without_end_is_refused()
    {
        Assert.Contains("longer than", Assert.Throws<FormatException>(() => Read(new byte[1 << 20])).Message);
    }

    [Fact]
    public void Ranges_in_any_order_are_joined()
    {
        Assert.Equal(
            [new(0, 7), new(9, 1)], new ErasureMap([new(9, 1), new(5, 2), new(20, 0), new(0, 5), new(1, 1)]).Erasures);
    }

    private static IReadOnlyList<ByteRange> Read(byte[] bytes) =>
        ErasureMap.ReadMapfile(new MemoryStream(bytes)).Erasures;
}
