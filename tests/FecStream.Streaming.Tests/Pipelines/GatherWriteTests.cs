using FecStream.Streaming;
using static FecStream.Tests.Harm;

namespace FecStream.Tests.Pipelines;

/// <summary>Tests of the last stage writing straight to an output that can gather.</summary>
public class GatherWriteTests
{
    private readonly Random _random = Seeded.Randoms(1).Single();

    [Fact]
    public async Task Gathered_output_is_the_same_as_copied_output()
    {
        foreach (Random random in Seeded.Randoms(12))
        {
            byte[] data = random.Bytes(1 + random.Next(1 << random.Next(1, 23)));
            GatheringStream box = new(), decoded = new();
            await new Pipeline(new EncodeStage(new() { Interleave = MiB })).RunAsync(new MemoryStream(data), box);
            Run.AssertSame(await Run.Encode(data, MiB), box.ToArray());

            byte[] noisy = box.ToArray().FlipBits(random, random.Next(2) * 1e-5);
            await new Pipeline(new DecodeStage()).RunAsync(new MemoryStream(noisy), decoded);
            Run.AssertSame(data, decoded.ToArray());
            Assert.Equal((box.Length, decoded.Length), (box.GatheredBytes, decoded.GatheredBytes));
        }
    }

    [Fact]
    public async Task Confirmed_stripes_do_not_overtake_salvaged_bytes()
    {
        byte[] box = await Run.Encode(_random.Bytes(5 * MiB), MiB);
        byte[] damaged = box.Overwrite(1400 * KiB, new byte[500 * KiB]);
        GatheringStream gathered = new();
        MemoryStream copied = new();
        foreach (Stream output in (Stream[])[gathered, copied])
        {
            Pipeline salvage = new(new DecodeStage(new() { OnLoss = LossHandling.Salvage }));
            await Assert.ThrowsAsync<DataLostException>(() => salvage.RunAsync(new MemoryStream(damaged), output));
        }

        Run.AssertSame(copied.ToArray(), gathered.ToArray());
        Assert.Equal(MiB, gathered.GatheredBytes);
    }

    [Fact]
    public async Task A_failed_write_ends_the_run_with_its_exception()
    {
        IOException full = new("No space left on device");
        GatheringStream output = new(beforeWrite: () => throw full);
        Pipeline pipeline = new(new EncodeStage(new() { Interleave = MiB }));
        MemoryStream input = new(new byte[8 * MiB]);
        Assert.Same(full, await Assert.ThrowsAsync<IOException>(() => pipeline.RunAsync(input, output)));
    }

    [Fact]
    public async Task A_blocked_write_is_abandoned_on_cancellation()
    {
        using CancellationTokenSource cancel = new();
        TaskCompletionSource blocked = new(TaskCreationOptions.RunContinuationsAsynchronously), released = new();
        GatheringStream output = new(beforeWrite: () =>
        {
            blocked.TrySetResult();
            released.Task.Wait();
        });
        Task run = new Pipeline(new EncodeStage()).RunAsync(new MemoryStream(new byte[KiB]), output, cancel.Token);
        await blocked.Task.WaitAsync(Run.MaxWait);
        await cancel.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => run.WaitAsync(Run.MaxWait));
        released.SetResult();
    }

    private sealed class GatheringStream(Action? beforeWrite = null) : MemoryStream, IGatherWriter
    {
        public long GatheredBytes { get; private set; }

        public bool CanGather => true;

        public override bool CanSeek => false;

        public void WriteGathered(IReadOnlyList<ReadOnlyMemory<byte>> pieces)
        {
            beforeWrite?.Invoke();
            foreach (ReadOnlyMemory<byte> piece in pieces)
            {
                Write(piece.Span);
                GatheredBytes += piece.Length;
            }
        }
    }
}
