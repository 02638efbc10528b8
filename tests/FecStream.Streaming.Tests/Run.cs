using FecStream.Linear;
using FecStream.Streaming;

namespace FecStream.Tests;

/// <summary>What a decoder wrote and reported.</summary>
internal sealed record Decoded(byte[] Bytes, DecodeReport Report);

/// <summary>Helpers that run pipelines on byte arrays and check the results.</summary>
internal static class Run
{
    public static readonly TimeSpan MaxWait = TimeSpan.FromMinutes(2);

    public static async Task<byte[]> Through(Stream input, params IStage[] stages)
    {
        using var output = new MemoryStream();
        await new Pipeline(stages).RunAsync(input, output).WaitAsync(MaxWait);
        return output.ToArray();
    }

    public static Task<byte[]> Through(byte[] input, params IStage[] stages) =>
        Through(new MemoryStream(input), stages);

    public static Task<byte[]> Encode(byte[] data, long interleave = 32 << 20, double redundancy = 10) =>
        Through(data, new EncodeStage(new EncodeOptions { Interleave = interleave, Redundancy = redundancy }));

    public static Task<byte[]> Encode(byte[] data, LinearCode code, long interleave = 4 << 20) =>
        Through(data, new EncodeStage(new EncodeOptions { Code = code, Interleave = interleave }));

    /// <summary>Decodes to the end, and checks that a loss is thrown exactly when it is reported.</summary>
    public static async Task<Decoded> Decode(
        byte[] container, LossHandling onLoss = LossHandling.Survey, params IStage[] before)
    {
        var decode = new DecodeStage(new DecodeOptions { OnLoss = onLoss });
        using var output = new MemoryStream();
        var failure = await Record.ExceptionAsync(
            () => new Pipeline([.. before, decode]).RunAsync(new MemoryStream(container), output).WaitAsync(MaxWait));
        if (failure is not (null or DataLostException))
        {
            System.Runtime.ExceptionServices.ExceptionDispatchInfo.Throw(failure);
        }

        Assert.Equal(decode.Report.Status == ContainerStatus.Unrepairable, failure is not null);
        return new Decoded(output.ToArray(), decode.Report);
    }

    public static async Task<DecodeReport> AssertRepairs(byte[] damaged, byte[] data, params IStage[] before)
    {
        var (bytes, report) = await Decode(damaged, before: before);
        Assert.Empty(report.Lost);
        AssertSame(data, bytes);
        Assert.Equal(ContainerStatus.Repairable, report.Status);
        return report;
    }

    public static async Task<DecodeReport> AssertRefuses(byte[] damaged, byte[] data)
    {
        var (bytes, report) = await Decode(damaged);
        Assert.NotEmpty(report.Lost);
        Assert.True(data.AsSpan().StartsWith(bytes), "Wrong bytes were released.");
        return report;
    }

    public static void AssertSame(byte[] expected, byte[] actual) => Assert.True(
        expected.AsSpan().SequenceEqual(actual),
        $"Expected {expected.Length} bytes and got {actual.Length}; the first "
            + $"{expected.AsSpan().CommonPrefixLength(actual)} agree.");

    public static int LongestBurst(long length)
    {
        var layout = LayoutPlanner.Plan(length, 10);
        return (int)layout.LongestBurst(layout.ParityRows + 1);
    }

    /// <summary>The stored stripes of a container of data longer than the interleave.</summary>
    public static byte[][] Stripes(byte[] container, int count, long interleave)
    {
        int size = (int)LayoutPlanner.Plan(interleave, 10).StoredBytes;
        return [.. Enumerable.Range(
            0, count).Select(i => container[(i * size)..(i == count - 1 ? container.Length : (i + 1) * size)])];
    }
}
