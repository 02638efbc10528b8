using System.Buffers;
using FecStream.Streaming;
using static FecStream.Tests.Harm;

namespace FecStream.Tests.Pipelines;

/// <summary>Tests of how a pipeline passes on bytes, erasure flags and failures.</summary>
public class PipelineTests
{
    private readonly Random _random = Seeded.Randoms(1).Single();

    [Fact]
    public async Task The_sample_in_the_readme_runs()
    {
        byte[] data = _random.Bytes(MiB);
        using MemoryStream input = new(data), output = new();

        var decode = new DecodeStage();
        await new Pipeline(new EncodeStage(), new BitErrorStage(1e-4, seed: 1), decode).RunAsync(input, output);

        Run.AssertSame(data, output.ToArray());
        Assert.InRange(decode.Report.CorrectedBytes, 700, 1000);
    }

    [Fact]
    public async Task A_stalled_output_holds_back_an_endless_input_and_the_run_can_still_be_cancelled()
    {
        long read = 0;
        var stalled = new TaskCompletionSource();
        var input = new LiveStream(buffer =>
        {
            Interlocked.Add(ref read, buffer.Length);
            return Task.FromResult(buffer.Length);
        });
        var output = new LiveStream(write: _ =>
        {
            stalled.TrySetResult();
            return new TaskCompletionSource().Task;
        });
        using var cancel = new CancellationTokenSource();
        var run =
            new Pipeline(new EncodeStage(new EncodeOptions { Interleave = MiB })).RunAsync(input, output, cancel.Token);

        await stalled.Task.WaitAsync(Run.MaxWait);
        await Task.Delay(300);
        Assert.InRange(Interlocked.Read(ref read), 2 * MiB, 8 * MiB);
        await cancel.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => run.WaitAsync(Run.MaxWait));
    }

    [Fact]
    public async Task A_stage_may_block_its_thread_while_it_waits_for_more_of_a_file()
    {
        var slow = new ChoppedStream(new byte[5000], () =>
        {
            Thread.Sleep(20);
            return 1000;
        });
        var stage = new BlockingCounter();
        await new Pipeline(stage).RunAsync(slow, Stream.Null).WaitAsync(Run.MaxWait);
        Assert.Equal(5000, stage.Bytes);
    }

    [Fact]
    public async Task An_error_in_the_output_stops_an_input_that_never_ends()
    {
        var full = new IOException("full");
        var pipeline = new Pipeline(new EncodeStage(new EncodeOptions { Interleave = KiB }));
        var run =
            pipeline.RunAsync(LiveStream.ThatStallsAfter(new byte[4 * KiB]), new LiveStream(write: _ => throw full));
        Assert.Same(full, await Assert.ThrowsAsync<IOException>(() => run.WaitAsync(Run.MaxWait)));
    }

    [Fact]
    public async Task An_error_in_a_stage_arrives_after_the_bytes_that_it_had_written()
    {
        var broken = new InvalidOperationException("broken");
        var failing = new LambdaStage((_, output, _) =>
        {
            output.Write<byte>([1, 2, 3]);
            throw broken;
        });
        using var sink = new MemoryStream();
        var run = new Pipeline(failing, new BitErrorStage(0, 0)).RunAsync(LiveStream.ThatStallsAfter([]), sink);
        Assert.Same(broken, await Assert.ThrowsAsync<InvalidOperationException>(() => run.WaitAsync(Run.MaxWait)));
        Assert.Equal([1, 2, 3], sink.ToArray());
    }

    [Fact]
    public async Task A_stage_that_needs_no_more_input_ends_the_run_well()
    {
        var firstByte = new LambdaStage(async (input, output, token) =>
        {
            await foreach (var chunk in input.ReadAllAsync(token))
            {
                output.Write(chunk.Bytes.Span[..1]);
                return;
            }
        });
        Assert.Single(await Run.Through(new LiveStream(buffer => Task.FromResult(buffer.Length)), firstByte));
    }

    [Fact]
    public async Task An_input_that_fails_gives_a_container_that_does_not_look_whole()
    {
        byte[] data = _random.Bytes(2 * MiB);
        using var output = new MemoryStream();
        var encode = new Pipeline(new EncodeStage(new EncodeOptions { Interleave = 64 * KiB }));
        await Assert.ThrowsAsync<IOException>(() =>
            encode.RunAsync(new FailingDisk(data, new ByteRange(MiB, 1)), output));
        Assert.Equal(LossCause.Truncated, (await Run.AssertRefuses(output.ToArray(), data)).Lost.Single().Cause);
    }

    [Fact]
    public async Task Unreadable_sectors_become_erasures_and_reading_goes_on()
    {
        byte[] data = _random.Bytes(MiB + 100);
        List<long> flagged = [];
        using var output = new MemoryStream();
        var disk = new FailingDisk(data, new ByteRange(0, 1), new ByteRange(300_000, 5000), new ByteRange(MiB + 50, 1));
        await new Pipeline(LambdaStage.FlagSpy(flagged)) { EraseUnreadableSectors = true }.RunAsync(disk, output);

        int[] badSectors = [0, 73, 74, 256];
        Assert.Equal(
            Enumerable.Range(0, data.Length).Where(at => badSectors.Contains(at / Sector))
                .Select(at => (long)at), flagged);
        flagged.ForEach(at => data[at] = 0);
        Run.AssertSame(data, output.ToArray());
    }

    [Fact]
    public async Task An_input_with_no_readable_byte_is_an_io_error()
    {
        var pipeline = new Pipeline(new DecodeStage()) { EraseUnreadableSectors = true };
        await Assert.ThrowsAsync<IOException>(
            () => pipeline.RunAsync(new FailingDisk(new byte[10_000], new ByteRange(0, 10_000)), Stream.Null));
    }

    [Fact]
    public async Task Only_bytes_that_are_written_and_not_yet_flushed_can_be_flagged()
    {
        var late = new LambdaStage(async (_, output, token) =>
        {
            output.Write<byte>([1, 2]);
            Assert.Throws<ArgumentOutOfRangeException>(() => output.Flag(new ByteRange(1, 2)));
            await output.FlushAsync(token);
            output.Flag(new ByteRange(0, 1));
        });
        await Assert.ThrowsAsync<ArgumentOutOfRangeException>(() => Run.Through([], late));
    }

    private sealed class BlockingCounter : IStage
    {
        public long Bytes { get; private set; }

        public async Task RunAsync(StageInput input, StageOutput output, CancellationToken cancellationToken)
        {
            await using var chunks = input.ReadAllAsync(cancellationToken).GetAsyncEnumerator(cancellationToken);
            for (bool more = await chunks.MoveNextAsync(); more; more = chunks.MoveNextAsync().AsTask().Result)
            {
                Bytes += chunks.Current.Bytes.Length;
            }
        }
    }
}
