using FecStream.Streaming;

namespace Samples;

/// <summary>Decodes a container file with a pipeline.</summary>
public static class PipelineSample
{
    /// <summary>Prints the number of corrected bytes, or the ranges that are lost.</summary>
    public static async Task RunAsync(string containerPath, string outputPath, CancellationToken cancellationToken)
    {
        await using Stream input = File.OpenRead(containerPath), output = File.Create(outputPath);
        var decode = new DecodeStage(new DecodeOptions { OnLoss = LossHandling.Survey });
        try
        {
            await new Pipeline(decode) { EraseUnreadableSectors = true }.RunAsync(input, output, cancellationToken);
            Console.WriteLine($"Corrected {decode.Report.CorrectedBytes} bytes.");
        }
        catch (DataLostException lost)
        {
            Console.WriteLine(string.Join('\n', lost.Report.Lost));
        }
    }
}
