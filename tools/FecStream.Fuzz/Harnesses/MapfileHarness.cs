using FecStream.Streaming;

namespace FecStream.Fuzz;

/// <summary>The mapfiles of ddrescue.</summary>
internal sealed class MapfileHarness : Harness
{
    private const string Sample =
        "# Mapfile\n0x2000 ? 1\n0x0 0x1000 +\n0x1000 0x200 -\r\n4608 512 * # bad\n0x2000 0x10 +\n";

    public override IEnumerable<string> Words =>
        ["0x", "0x7FFFFFFFFFFFFFFF", "0xFFFFFFFFFFFFFFFF", "9223372036854775807", " +\n", " -\n", "\uFEFF", "\u2028"];

    public override IEnumerable<byte[]> Seeds() => [Utf8(Sample), Utf16(Sample), Utf8("0 1 +")];

    public override void Run(byte[] input)
    {
        if (UnlessRefused(() => ErasureMap.ReadMapfile(new MemoryStream(input)))?.Erasures is not { } erasures)
        {
            return;
        }

        Require(erasures.All(range => range is { Offset: >= 0, Length: > 0, End: > 0 }), "every erasure has a place");
        Require(
            erasures.Zip(erasures.Skip(1)).All(pair => pair.First.End < pair.Second.Offset), "erasures are in order");

        string written =
            string.Concat(erasures.Select((range, i) => Finished(i == 0 ? 0 : erasures[i - 1].End, range.Offset)))
                + Finished(erasures.Count == 0 ? 0 : erasures[^1].End, long.MaxValue);
        Require(
            ErasureMap.ReadMapfile(new MemoryStream(Utf8(written))).Erasures.SequenceEqual(erasures),
            "a map reads back as it was written");
    }

    private static string Finished(long start, long end) => $"{start} {end - start} +\n";
}
