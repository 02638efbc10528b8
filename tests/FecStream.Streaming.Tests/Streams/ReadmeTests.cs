using FecStream.Streaming;

namespace FecStream.Tests;

public class ReadmeTests
{
    [Fact]
    public async Task The_sample_repairs_its_text()
    {
        using var stored = new MemoryStream();
        await using (var encoder = new FecEncodingStream(stored, leaveOpen: true))
        {
            await encoder.WriteAsync("Bytes that I cannot replace"u8.ToArray());
        }

        stored.GetBuffer().AsSpan(50, 100).Clear();   // damage
        stored.Position = 0;
        await using var decoder = new FecDecodingStream(stored);
        string text = await new StreamReader(decoder).ReadToEndAsync();   // the right bytes, or a DataLostException
        Console.WriteLine($"{text}: {decoder.Report.CorrectedBytes} bytes corrected");

        Assert.Equal("Bytes that I cannot replace", text);
        Assert.InRange(decoder.Report.CorrectedBytes, 1, 100);
    }

    [Fact]
    public void The_readme_shows_that_very_sample()
    {
        string sample = Unindented("README.md").Split("```csharp\n")[1].Split("```")[0];
        Assert.Contains("FecEncodingStream", sample);
        Assert.Contains(sample, Unindented("ReadmeTests.cs"));
    }

    private static string Unindented(string file) =>
        string.Join('\n', File.ReadLines(Path.Combine(AppContext.BaseDirectory, file)).Select(line => line.Trim()));
}
