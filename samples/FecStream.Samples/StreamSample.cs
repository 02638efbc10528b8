using FecStream.Streaming;

namespace Samples;

/// <summary>Encodes a text into memory, damages the encoded bytes, and decodes the text again.</summary>
public static class StreamSample
{
    /// <summary>Returns the decoded text and the number of bytes that the decoder corrected.</summary>
    public static async Task<(string Text, long CorrectedBytes)> RunAsync()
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

        return (text, decoder.Report.CorrectedBytes);
    }
}
