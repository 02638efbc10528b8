using FecStream.Streaming;
using static FecStream.Tests.Harm;

namespace FecStream.Tests.Stages;

/// <summary>Tests that encode data with the stages and decode it again.</summary>
public class RoundTripTests
{
    private readonly Random _random = Seeded.Randoms(1).Single();

    [Fact]
    public async Task Any_length_redundancy_and_interleave_comes_back_intact()
    {
        int[] edges =
            [0, 1, 4015, 4016, 4017, 4048, (100 * 4048) - 33, (100 * 4048) - 32, (100 * 4048) - 31, (101 * 4048) - 16];
        foreach (var (i, random) in Seeded.Randoms(80).Index())
        {
            int interleave = i < edges.Length ? MiB : (int)Math.Pow(2, 10 + (10 * random.NextDouble()));
            byte[] data = random.Bytes(i < edges.Length ? edges[i] : (interleave * random.Next(1, 4)) + random.Next(
                -1, 2) + (i % 2 * random.Next(interleave)));
            var (bytes, report) = await Run.Decode(await Run.Encode(data, interleave, random.Next(1, 101)));
            Run.AssertSame(data, bytes);
            Assert.Equal(
                (ContainerStatus.Intact, Math.Max(1, data.Length / interleave)), (report.Status, report.Stripes));
        }
    }

    [Fact]
    public async Task Input_split_at_any_point_gives_the_same_result()
    {
        byte[] data =
            _random.Bytes(2100), box = await Run.Encode(data, KiB),
                damaged = box.Delete(500, 3).FlipBits(_random, 2e-4);
        LambdaStage SplitAt(int point) => LambdaStage.Chopper(() => Interlocked.Exchange(ref point, MiB));
        for (int point = 1; point < data.Length; point++)
        {
            Run.AssertSame(
                box, await Run.Through(data, SplitAt(point), new EncodeStage(new EncodeOptions { Interleave = KiB })));
        }

        for (int point = 1; point < damaged.Length; point++)
        {
            Run.AssertSame(data, await Run.Through(damaged, SplitAt(point), new DecodeStage()));
        }
    }

    [Fact]
    public async Task The_number_of_threads_does_not_change_the_bytes()
    {
        byte[] data = _random.Bytes(5 * MiB);
        Run.AssertSame(
            await Run.Through(data, new EncodeStage(new EncodeOptions { Threads = 1 })),
            await Run.Through(data, new EncodeStage(new EncodeOptions { Threads = 7 })));
    }

    [Fact]
    public async Task A_stripe_is_released_without_waiting_for_the_next()
    {
        byte[] first = Run.Stripes(await Run.Encode(_random.Bytes(2 * KiB), KiB), 2, KiB)[0];
        var released = new TaskCompletionSource<int>();
        var output = new LiveStream(write: bytes => Task.FromResult(released.TrySetResult(bytes.Length)));
        using var cancel = new CancellationTokenSource();
        var run = new Pipeline(new DecodeStage()).RunAsync(LiveStream.ThatStallsAfter(first), output, cancel.Token);
        Assert.Equal(KiB, await released.Task.WaitAsync(Run.MaxWait));
        await cancel.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => run);
    }

    [Fact]
    public async Task Repair_gives_back_the_very_bytes_that_were_written()
    {
        byte[] box = [.. await Run.Encode(_random.Bytes(3 * MiB), MiB, 25), .. await Run.Encode([1, 2, 3])];
        byte[] damaged =
            [.. _random.Bytes(999), .. box.Overwrite(MiB + 5, new byte[100 * KiB]).Delete(3 * MiB, 17)
                .FlipBits(_random, 1e-5)];
        Run.AssertSame(box, await Run.Through(damaged, new RepairStage()));
    }

    [Fact]
    public async Task Repair_does_not_write_past_a_loss_even_when_asked_to_salvage()
    {
        byte[] box = await Run.Encode(_random.Bytes(3 * MiB), MiB);
        using var output = new MemoryStream();
        var repair = new Pipeline(new RepairStage(new DecodeOptions { OnLoss = LossHandling.Salvage }));
        await Assert.ThrowsAsync<DataLostException>(
            () => repair.RunAsync(new MemoryStream(box.Delete(3 * MiB / 2, MiB / 2)), output));
        Run.AssertSame(box[..(box.Length / 3)], output.ToArray());
    }

    [Fact]
    public async Task A_container_on_a_failing_disk_is_decoded()
    {
        byte[] data = _random.Bytes(2 * MiB), box = await Run.Encode(data);
        using var output = new MemoryStream();
        var decode = new DecodeStage();
        await new Pipeline(
            decode)
        { EraseUnreadableSectors = true }.RunAsync(new FailingDisk(box, new(0, 10), new(MiB, 40 * Sector)), output);
        Run.AssertSame(data, output.ToArray());
        Assert.Equal((41, 41 * Sector), (decode.Report.DamagedCells, decode.Report.FlaggedBytes));
    }

    [Fact]
    public async Task Bytes_flagged_as_wrong_are_never_encoded()
    {
        var failure = await Assert.ThrowsAsync<IOException>(
            () => Run.Through(new byte[100], new FlagErasuresStage(new([new(40, 1)])), new EncodeStage()));
        Assert.Contains("byte 40", failure.Message);
    }

    [Fact]
    public void Options_out_of_range_are_refused_when_they_are_set()
    {
        Assert.Throws<ArgumentOutOfRangeException>(() => new EncodeOptions { Redundancy = double.NaN });
        Assert.Throws<ArgumentOutOfRangeException>(() => new EncodeOptions { Redundancy = 101 });
        Assert.Throws<ArgumentOutOfRangeException>(() => new EncodeOptions { Interleave = 1023 });
        Assert.Throws<ArgumentOutOfRangeException>(() => new DecodeOptions { Threads = 0 });
        Assert.Throws<ArgumentOutOfRangeException>(() => new DecodeOptions { Memory = 0 });
    }
}
