using System.IO.Pipelines;
using FecStream.Linear;
using FecStream.Streaming;
using static FecStream.Tests.Harm;

namespace FecStream.Tests;

/// <summary>Tests of the encoding stream and the decoding stream.</summary>
public class OneWayStreamTests
{
    private readonly Random _random = Seeded.Randoms(1).Single();

    [Fact]
    public async Task Without_flushes_the_stream_writes_the_bytes_of_the_stage()
    {
        foreach (var random in Seeded.Randoms(30))
        {
            byte[] data = random.Bytes((int)Math.Pow(MiB, random.NextDouble()) - 1);
            var options = new EncodeOptions
            {
                Interleave = random.Next(KiB, 500 * KiB),
                Code = random.Next(3) == 0 ? CodeFamilies.Parse("hamming:3,q=3") : null,
            };
            using var stored = new MemoryStream();
            await using (var encoder = new FecEncodingStream(stored, options))
            {
                foreach (byte[] part in data.Chunk(random.Next(1, 100_000)))
                {
                    await (random.Next(2) == 0
                        ? encoder.WriteAsync(part).AsTask()
                        : Task.Run(() => encoder.Write(part)));
                }
            }

            Run.AssertSame(await Run.Through(data, new EncodeStage(options)), stored.ToArray());
        }
    }

    [Fact]
    public async Task The_stream_reads_what_the_stage_reads_from_a_disk_or_a_pipe()
    {
        int repairs = 0;
        foreach (var random in Seeded.Randoms(120))
        {
            byte[] first = await Run.Encode(random.Bytes((int)Math.Pow(300_000, random.NextDouble())), 64 * KiB);
            byte[] box =
                [.. first, .. random.Next(3) switch { 0 => first, 1 => await Run.Encode(random.Bytes(99)), _ => [] }];
            int at = random.Next(box.Length),
                length = (int)Math.Pow(Math.Min(box.Length - at, 20_000), random.NextDouble());
            box = random.Next(3) switch
            {
                0 => box.Delete(at, length),
                1 => box.Overwrite(at, random.Bytes(length)),
                _ => box.Insert(at, random.Bytes(length)),
            };
            var expected = await Run.Decode(box, LossHandling.Stop);
            var source = new MemoryStream(box);
            var pipe =
                new LiveStream(buffer => Task.FromResult(source.Read(buffer.Span[..Math.Min(buffer.Length, 333)])));
            foreach (var input in (Stream[])[new MemoryStream(box), pipe])
            {
                using var decoder = new FecDecodingStream(input);
                using var output = new MemoryStream();
                var failure = await Record.ExceptionAsync(() => decoder.CopyToAsync(output));
                Assert.Equal(expected.Report.Lost.Count > 0 ? typeof(DataLostException) : null, failure?.GetType());
                if (failure is null)
                {
                    Run.AssertSame(expected.Bytes, output.ToArray());
                    Assert.Equal(expected.Report.DamagedCells, decoder.Report.DamagedCells);
                    repairs++;
                }
            }
        }

        Assert.InRange(repairs, 120, 239);
    }

    [Fact]
    public async Task What_is_flushed_can_be_read_at_once_though_it_has_lost_a_byte()
    {
        var wire = new Pipe(new PipeOptions(pauseWriterThreshold: 0));
        using var sent = new MemoryStream();
        using var encoder = new FecEncodingStream(sent, leaveOpen: true);
        using var decoder = new FecDecodingStream(wire.Reader.AsStream());
        foreach (int size in (int[])[1, 70_000, 3, 2 * MiB, 5])
        {
            byte[] data = _random.Bytes(size), received = new byte[size];
            encoder.Write(data);
            encoder.Flush();
            await wire.Writer.WriteAsync(sent.ToArray().Delete((int)sent.Length - 9, 1));
            sent.SetLength(0);
            await Task.Run(() => decoder.ReadExactly(received)).WaitAsync(Run.MaxWait);
            Run.AssertSame(data, received);
        }

        encoder.CompleteWrites();
        await wire.Writer.WriteAsync(sent.ToArray());
        await wire.Writer.CompleteAsync();
        Assert.Equal(-1, decoder.ReadByte());
    }

    [Fact]
    public async Task The_end_mark_after_a_last_flush_survives_the_loss_of_the_last_sectors()
    {
        using var stored = new MemoryStream();
        byte[] data = _random.Bytes(MiB);
        using (var writer = new BinaryWriter(new FecEncodingStream(stored)))
        {
            writer.Write(data);
            writer.Flush();
        }

        await Run.AssertRepairs(stored.ToArray()[..^(8 * Sector)], data);
    }

    [Theory]
    [InlineData("abort")]
    [InlineData("cancel")]
    [InlineData("fail")]
    public async Task Data_that_was_given_up_never_gets_an_end_mark(string how)
    {
        using var stored = new MemoryStream();
        bool fails = false;
        var output =
            new LiveStream(write: bytes => fails ? throw new IOException("full") : stored.WriteAsync(bytes).AsTask());
        await using (var encoder = new FecEncodingStream(output))
        {
            await encoder.WriteAsync(new byte[] { 1 });
            await encoder.FlushAsync();
            fails = how == "fail";
            var failure = await Record.ExceptionAsync(async () =>
            {
                await encoder.WriteAsync(new byte[] { 2 }, new CancellationToken(how == "cancel"));
                await (how == "abort" ? Task.Run(encoder.Abort) : encoder.FlushAsync());
            });
            Assert.Equal(how == "abort", failure is null);
            fails = false;
            await Assert.ThrowsAsync<IOException>(() => encoder.CompleteWritesAsync());
        }

        using var decoder = new FecDecodingStream(new MemoryStream(stored.ToArray()));
        Assert.Equal(1, decoder.ReadByte());
        Assert.Equal(
            LossCause.Truncated, Assert.Throws<DataLostException>(() => decoder.ReadByte()).Report.Lost.Single().Cause);
    }

    [Fact]
    public async Task A_cancelled_read_can_be_tried_again()
    {
        var wire = new Pipe();
        await using var decoder = new FecDecodingStream(wire.Reader.AsStream());
        byte[] box = await Run.Encode([1, 2, 3]), received = new byte[3];
        await wire.Writer.WriteAsync(box.AsMemory(0, 70));
        using var stop = new CancellationTokenSource();
        var read = decoder.ReadAsync(received, stop.Token).AsTask();
        Assert.Throws<InvalidOperationException>(() => decoder.ReadByte());
        await stop.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => read);
        await wire.Writer.WriteAsync(box.AsMemory(70));
        await decoder.ReadExactlyAsync(received);
        Assert.Equal([1, 2, 3], received);
    }

    [Theory]
    [InlineData(true, true)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    [InlineData(false, false)]
    public async Task Disposing_closes_the_inner_stream_unless_it_is_to_be_left_open(bool leaveOpen, bool awaits)
    {
        foreach (var wrap in (Func<Stream, Stream>[])[
            inner => new FecEncodingStream(inner, leaveOpen: leaveOpen),
            inner => new FecDecodingStream(inner, leaveOpen: leaveOpen),
            inner => new FecDuplexStream(inner, leaveOpen: leaveOpen)])
        {
            using var inner = new MemoryStream();
            var outer = wrap(inner);
            Action use = outer.CanRead ? () => outer.ReadByte() : () => outer.WriteByte(1);
            await (awaits ? outer.DisposeAsync().AsTask() : Task.Run(outer.Dispose));
            outer.Dispose();
            Assert.Equal((leaveOpen, false, false), (inner.CanRead, outer.CanRead, outer.CanWrite));
            Assert.Throws<ObjectDisposedException>(use);
        }
    }

    [Fact]
    public void Other_data_and_wrong_arguments_are_refused()
    {
        using var decoder = new FecDecodingStream(new MemoryStream(_random.Bytes(5000)));
        Assert.Throws<UnrecognisedFormatException>(() => decoder.ReadByte());
        Assert.Throws<UnrecognisedFormatException>(() => decoder.ReadByte());
        Assert.Throws<ArgumentException>(() => new FecEncodingStream(new MemoryStream([], writable: false)));
        Assert.Throws<ArgumentException>(() =>
            new FecDecodingStream(Stream.Null, new() { OnLoss = LossHandling.Salvage }));
    }
}
