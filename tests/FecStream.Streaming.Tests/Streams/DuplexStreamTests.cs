using System.IO.Pipelines;
using System.Net;
using System.Net.Sockets;
using FecStream.Linear;
using FecStream.Streaming;
using static FecStream.Tests.Harm;

namespace FecStream.Tests;

/// <summary>Tests of <see cref="FecDuplexStream"/>, which protects both directions of a link.</summary>
public class DuplexStreamTests
{
    private readonly Random _random = Seeded.Randoms(1).Single();

    [Theory]
    [InlineData(null)]
    [InlineData("hamming:3")]
    [InlineData("golay:11")]
    [InlineData("rs:255,223")]
    public async Task A_keystroke_arrives_at_once_whichever_byte_is_flipped_dropped_or_inserted(string? spec)
    {
        using var line = new SimulatedLine(new LinkOptions { Code = spec is null ? null : CodeFamilies.Parse(spec) });
        int size = await Send(frame => frame);
        for (int at = 0; at < size; at += 1 + (size / 700))
        {
            await Send(frame => frame.Overwrite(at, [(byte)~frame[at]]));
            await Send(frame => frame.Delete(at, 1));
            await Send(frame => frame.Insert(at, _random.Bytes(1)));
        }

        async Task<int> Send(Func<byte[], byte[]> harm)
        {
            byte[] key = _random.Bytes(1), frame = line.Frame(key);
            line.Deliver(harm(frame));
            await line.Expect(key);
            return frame.Length;
        }
    }

    [Fact]
    public async Task Frames_of_any_size_arrive_through_noise_and_slips_without_waiting_for_the_next()
    {
        foreach (var random in Seeded.Randoms(6))
        {
            using var line = new SimulatedLine();
            for (int i = 0; i < 40; i++)
            {
                byte[] data = random.Bytes((int)Math.Pow(600 * KiB, random.NextDouble()));
                byte[] frame = line.Frame(data).FlipBits(random, 1e-4);
                int at = random.Next(2) == 0 ? random.Next(frame.Length) : frame.Length - random.Next(1, 200);
                frame = random.Next(2) == 0 ? frame.Delete(at, 1) : frame.Insert(at, random.Bytes(1));
                var arrival = line.Expect(data);
                Array.ForEach([.. frame.Chunk(random.Next(20, 100_000))], line.Deliver);
                await arrival;
                line.Deliver(random.Next(3) == 0 ? line.Beacon() : []);
            }

            Assert.InRange(line.Receiver.Report.Shifts, 1, 80);
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1500)]
    [InlineData(2048)]
    [InlineData(9000)]
    public async Task A_short_frame_is_not_held_up_by_bytes_that_the_one_before_it_lost(int lost)
    {
        using var line = new SimulatedLine();
        byte[] data = _random.Bytes(250 * KiB);
        line.Deliver(line.Frame(data)[..^lost]);
        await line.Expect(data);
        line.Deliver(line.Frame([7]));
        await line.Expect([7]);
        line.Deliver(line.Beacon());
        line.Sender.CompleteWrites();
        line.Deliver(line.TakeSent());
        Assert.Equal(0, await line.ReadOne());
    }

    [Fact]
    public async Task A_clean_line_reports_no_damage_however_slow_it_is()
    {
        using var line = new SimulatedLine();
        foreach (int size in (int[])[1, 5000, 300])
        {
            byte[] data = _random.Bytes(size);
            var arrival = line.Expect(data);
            Array.ForEach([.. line.Frame(data).Concat(line.Beacon()).Concat(line.Beacon()).Chunk(1)], line.Deliver);
            await arrival;
        }

        line.Sender.CompleteWrites();
        line.Deliver(line.TakeSent());
        Assert.Equal(0, await line.ReadOne());
        var report = line.Receiver.Report;
        Assert.Equal((ContainerStatus.Intact, 5301, 0), (report.Status, report.DataBytes, report.CapacityUsed));
        Assert.Equal(line.Sender.CodedBytesWritten, report.InputBytes);
    }

    [Fact]
    public async Task Whatever_the_damage_the_reader_gets_a_prefix_and_then_the_rest_or_a_loss()
    {
        int losses = 0;
        foreach (var random in Seeded.Randoms(150))
        {
            using var line = new SimulatedLine();
            byte[][] messages =
                [.. Enumerable.Range(0, 5).Select(_ => random.Bytes((int)Math.Pow(30_000, random.NextDouble())))];
            byte[] wire = [.. messages.SelectMany(line.Frame)], data = [.. messages.SelectMany(message => message)];
            line.Sender.CompleteWrites();
            wire = [.. wire, .. line.TakeSent()];
            int at = random.Next(wire.Length),
                length = Math.Min(wire.Length - at, (int)Math.Pow(20_000, random.NextDouble()));
            using var received = new MemoryStream();
            var copy = line.Receiver.CopyToAsync(received);
            wire = random.Next(4) switch
            {
                0 => wire.Delete(at, length),
                1 => wire.Overwrite(at, random.Bytes(length)),
                2 => wire.Insert(at, random.Bytes(length)),
                _ => wire.Insert(at + length, wire.AsSpan(at, length)),
            };
            Array.ForEach([.. wire.Chunk(random.Next(50, 5000))], line.Deliver);

            // The line stays open: the receiver must detect the loss from the beacon alone.
            line.Deliver(line.Beacon());
            var failure = await Record.ExceptionAsync(() => copy.WaitAsync(Run.MaxWait));
            Assert.True(failure is null or DataLostException, $"{failure}");
            Run.AssertSame(failure is null ? data : data[..(int)received.Length], received.ToArray());
            losses += failure is null ? 0 : 1;
        }

        Assert.InRange(losses, 5, 75);
    }

    [Theory]
    [InlineData("a beacon", LossCause.Missing)]
    [InlineData("the next frame", LossCause.Missing)]
    [InlineData("a close", LossCause.Truncated)]
    [InlineData("another sender", LossCause.Truncated)]
    [InlineData("a flood of junk", LossCause.Damaged)]
    [InlineData("junk and silence", LossCause.Damaged)]
    [InlineData("junk and garbled beacons", LossCause.Damaged)]
    public async Task A_frame_that_is_lost_whole_is_found_out_by(string what, LossCause cause)
    {
        using SimulatedLine line = new(), other = new();
        line.Deliver(line.Frame([1, 2]));
        await line.Expect([1, 2]);
        line.Frame([3]);
        var read = line.ReadOne();
        line.Deliver(what switch
        {
            "a beacon" => line.Beacon(),
            "the next frame" => line.Frame([4]),
            "another sender" => other.Frame([1, 2, 3]),
            "a flood of junk" => _random.Bytes(5 * MiB),
            "junk and silence" or "junk and garbled beacons" => _random.Bytes(500),
            _ => [],
        });
        if (what == "a close")
        {
            line.Close();
        }

        for (int i = 0; what.StartsWith("junk", StringComparison.Ordinal) && !read.IsCompleted && i < 1000; i++)
        {
            line.Time.Advance(TimeSpan.FromSeconds(1));
            line.Deliver(_random.Bytes(what == "junk and silence" ? 0 : 64));
            await Task.Delay(5);
        }

        var lost = await Assert.ThrowsAsync<DataLostException>(() => read);
        Assert.Equal(new LostRange(2, null, cause), lost.Report.Lost.Single());
        await Assert.ThrowsAsync<DataLostException>(line.ReadOne);
    }

    [Fact]
    public async Task An_abort_is_noticed_after_the_end_mark_too()
    {
        using var line = new SimulatedLine();
        line.Sender.CompleteWrites();
        line.Deliver(line.TakeSent());
        Assert.Equal(0, await line.ReadOne());
        var watch = line.Receiver.WatchUntilClosedAsync(default);
        line.Deliver(line.Beacon());
        Assert.False(watch.IsCompleted);
        await line.Sender.AbortAsync();
        line.Deliver(line.TakeSent());
        await Assert.ThrowsAsync<DataLostException>(() => watch.WaitAsync(Run.MaxWait));
    }

    [Fact]
    public async Task An_abort_reaches_the_other_end_of_a_line_that_never_closes()
    {
        using var line = new SimulatedLine();
        line.Deliver(line.Frame([1]));
        await line.Sender.AbortAsync();
        line.Deliver(line.TakeSent());
        await line.Expect([1]);
        Assert.Equal(
            LossCause.Truncated, (await Assert.ThrowsAsync<DataLostException>(line.ReadOne)).Report.Lost[0].Cause);
    }

    [Fact]
    public async Task A_line_may_stall_in_the_middle_of_a_frame_for_any_time()
    {
        using var line = new SimulatedLine();
        byte[] data = _random.Bytes(20_000), frame = line.Frame(data);
        var arrival = line.Expect(data);
        line.Deliver(frame[..9000]);
        line.Time.Advance(TimeSpan.FromHours(1));
        line.Deliver(frame[9000..]);
        await arrival;
    }

    [Fact]
    public async Task Beacons_outlast_an_outage_and_one_that_is_ruined_does_no_harm()
    {
        using var line = new SimulatedLine();
        var read = line.ReadOne();
        line.Deliver(line.Beacon());
        line.Deliver(_random.Bytes(line.Beacon().Length));
        Assert.All(Enumerable.Range(0, 100), _ => line.Deliver(line.Beacon()));
        Assert.False(read.IsCompleted);
        line.Frame([1]);
        Assert.All(Enumerable.Range(0, 100), _ => Assert.NotEmpty(line.Beacon()));
        line.Deliver(line.Beacon());
        await Assert.ThrowsAsync<DataLostException>(() => read);
    }

    [Fact]
    public async Task A_long_burst_at_the_start_of_a_stripe_is_repaired_and_counted_on_a_slow_line()
    {
        using var line = new SimulatedLine(new LinkOptions { Redundancy = 50, AutoFlush = false });
        byte[] data = _random.Bytes(600 * KiB), first = line.Frame(data);
        line.Sender.CompleteWrites();
        var arrival = line.Expect(data);
        Array.ForEach([.. first.Concat(line.TakeSent().Overwrite(0, _random.Bytes(80_000))).Chunk(1460)], line.Deliver);
        await arrival;
        Assert.InRange(line.Receiver.Report.CorrectedBytes, 70_000, 90_000);
    }

    [Fact]
    public async Task A_line_that_echoes_is_no_peer()
    {
        var loop = new Pipe();
        await using var link = new FecDuplexStream(new SimulatedLine.Ends(loop.Reader, loop.Writer));
        link.Write([1, 2, 3]);
        Assert.Contains("echoes", Assert.Throws<UnrecognisedFormatException>(() => link.ReadByte()).Message);
    }

    [Fact]
    public async Task A_reply_to_a_request_that_was_cut_short_gets_no_end_mark()
    {
        using var line = new SimulatedLine();
        Pipe request = new(), reply = new();
        await request.Writer.WriteAsync(line.Frame([1]));
        await request.Writer.CompleteAsync();
        await using (var server = new FecDuplexStream(new SimulatedLine.Ends(request.Reader, reply.Writer)))
        {
            await Assert.ThrowsAsync<DataLostException>(() => server.CopyToAsync(server));
        }

        using var client = new FecDecodingStream(reply.Reader.AsStream());
        Assert.Equal(1, client.ReadByte());
        Assert.Throws<DataLostException>(() => client.ReadByte());
    }

    [Fact]
    public async Task Disposing_gives_up_on_a_peer_that_does_not_read()
    {
        var time = new Microsoft.Extensions.Time.Testing.FakeTimeProvider();
        var link = new FecDuplexStream(
            new SimulatedLine.Ends(new Pipe().Reader, new Pipe().Writer),
            new LinkOptions { AutoFlush = false, TimeProvider = time });
        link.Write(new byte[200 * KiB]);
        var disposal = link.DisposeAsync().AsTask();
        time.Advance(TimeSpan.FromSeconds(30));
        await Assert.ThrowsAsync<IOException>(() => disposal.WaitAsync(Run.MaxWait));
    }

    [Fact]
    public async Task A_backlog_of_tiny_frames_is_decoded_only_as_it_is_read()
    {
        using var line = new SimulatedLine();
        line.Deliver([.. Enumerable.Range(0, 500).SelectMany(_ => line.Frame([7]))]);
        await line.Expect([7]);
        Assert.InRange(line.Receiver.Report.Stripes, 1, 64);
        await line.Expect([.. Enumerable.Repeat((byte)7, 499)]);
    }

    [Fact]
    public async Task A_beacon_survives_any_slip_and_is_junk_to_a_reader_of_containers()
    {
        using var line = new SimulatedLine();
        byte[] wire = [.. line.Frame([1]), .. line.Beacon(), .. line.Frame([2])], beacon = line.Beacon();
        Assert.All(Enumerable.Range(0, beacon.Length), at =>
            Assert.Equal(2, Beacon.FindIn(beacon.Delete(at, 1))?.Offset));
        Assert.Null(Beacon.FindIn(beacon.AsSpan(0, 95)));
        line.Sender.CompleteWrites();
        Assert.Equal([1, 2], (await Run.Decode([.. wire, .. beacon, .. line.TakeSent(), .. line.Beacon()])).Bytes);
    }

    [Fact]
    public async Task A_peer_with_another_protocol_and_an_oversized_stripe_are_refused()
    {
        using SimulatedLine stranger = new(), greedy = new();
        stranger.Deliver(_random.Bytes(70 * KiB));
        await Assert.ThrowsAsync<UnrecognisedFormatException>(() => stranger.Receiver.WaitForPeerAsync());
        using var sender = new SimulatedLine(new LinkOptions { Interleave = 5 * MiB, Memory = 8 * MiB });
        greedy.Deliver(sender.Frame(new byte[5 * MiB])[..(12 * KiB)]);
        await Assert.ThrowsAsync<MemoryLimitException>(greedy.ReadOne);
    }

    [Fact]
    public async Task Both_directions_work_over_pipes_and_end_apart()
    {
        Pipe there = new(), back = new();
        await using var client = new FecDuplexStream(new SimulatedLine.Ends(back.Reader, there.Writer));
        await using var server = new FecDuplexStream(new SimulatedLine.Ends(there.Reader, back.Writer));
        byte[] data = _random.Bytes(MiB);
        var serving = Task.Run(() =>
        {
            using var request = new MemoryStream();
            server.CopyTo(request);
            server.Write(request.ToArray());
            server.CompleteWrites();
        });
        using var reply = new MemoryStream();
        var reading = client.CopyToAsync(reply);
        await client.WriteAsync(data);
        await client.CompleteWritesAsync();
        await Task.WhenAll(serving, reading).WaitAsync(Run.MaxWait);
        Run.AssertSame(data, reply.ToArray());
        Assert.Throws<InvalidOperationException>(() => client.WriteByte(1));
    }

    [Fact]
    public async Task A_program_that_only_writes_and_then_closes_loses_nothing_to_unread_beacons()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        byte[] data = _random.Bytes(4 * MiB);
        var sending = Task.Run(() =>
        {
            using var tcp = new TcpClient();
            tcp.Connect((IPEndPoint)listener.LocalEndpoint);
            using var client = new FecDuplexStream(tcp.GetStream());
            client.Write(data);
        });
        await using var server =
            new FecDuplexStream(new NetworkStream(await listener.AcceptSocketAsync(), ownsSocket: true));
        using var received = new MemoryStream();
        byte[] buffer = new byte[100 * KiB];
        for (int count; (count = await server.ReadAsync(buffer)) > 0; await Task.Delay(2))
        {
            received.Write(buffer, 0, count);
        }

        Run.AssertSame(data, received.ToArray());
        await server.DisposeAsync();
        await sending.WaitAsync(Run.MaxWait);
    }
}
