using FecStream.Analysis;
using FecStream.Streaming;
using static FecStream.Tests.Harm;

namespace FecStream.Tests.Container;

/// <summary>Tests of the information that is read from a container's headers.</summary>
public class ContainerInfoTests
{
    private readonly Random _random = Seeded.Randoms(1).Single();

    [Fact]
    public async Task It_describes_containers_from_a_small_part_of_their_bytes_or_from_a_pipe()
    {
        byte[] box = [.. await Run.Encode(_random.Bytes((3 * MiB) + 5), MiB), .. await Run.Encode([1])];
        int reads = 0;
        var source = new MemoryStream(box);
        foreach (Stream stream in (Stream[])[new ChoppedStream(
            box, () => ++reads * MiB), new LiveStream(buffer => Task.FromResult(source.Read(buffer.Span)))])
        {
            var info = await ContainerInfo.ReadAsync(stream);
            Assert.Equal(
                (2, (3 * MiB) + 6, box.Length, true),
                (info.Containers, info.DataBytes, info.StoredBytes, info.HasAllStripes));
            Assert.Equal(
                [(2, MiB), (1, MiB + 5), (1, 1)], info.Stripes.Select(shape => (shape.Count, shape.DataBytes)));
        }

        Assert.InRange(reads, 4, 6);
    }

    [Fact]
    public async Task It_finds_its_way_through_damage_and_notices_a_missing_end()
    {
        byte[] box = await Run.Encode(_random.Bytes(3 * MiB), MiB);
        var info = await ContainerInfo.ReadAsync(
            new MemoryStream(box[9000..].Insert(MiB / 2, new byte[50_000]).FlipBits(_random, 1e-4)));
        Assert.Equal((3 * MiB, true), (info.DataBytes, info.HasAllStripes));
        Assert.True((await ContainerInfo.ReadAsync(new FailingDisk(box, new ByteRange(0, 1)))).HasAllStripes);
        Assert.False((await ContainerInfo.ReadAsync(new MemoryStream(box[..(2 * MiB)]))).HasAllStripes);
    }

    [Fact]
    public async Task A_stripe_that_ends_beyond_where_the_stream_can_seek_counts_as_cut_off()
    {
        StripeLabel label = new(Tag: 1, Stream: 1, Offset: 0, IsLast: false, LayoutPlanner.Plan(2L << 30, 10));
        (int size, CellCodec codec) = (label.Layout.CellSize, new(label));
        byte[] start = new byte[8 * size];
        for (int index = 0; index < 8; index++)
        {
            codec.Write(index, new byte[label.Layout.Width], start.AsSpan(index * size, size));
        }

        var info = await ContainerInfo.ReadAsync(new MemoryStream(start));
        Assert.Equal((2L << 30, false), (info.DataBytes, info.HasAllStripes));
    }

    [Fact]
    public async Task The_likely_bit_error_rate_is_survived_and_four_times_as_much_is_not()
    {
        byte[] data = _random.Bytes(800 * KiB), box = await Run.Encode(data);
        var info = await ContainerInfo.ReadAsync(new MemoryStream(box));
        await Run.AssertRepairs(box.FlipBits(_random, info.LikelyBitErrorRate), data);
        await Run.AssertRefuses(box.FlipBits(_random, 4 * info.LikelyBitErrorRate), data);
    }

    [Fact]
    public void The_binomial_tail_matches_a_case_worked_by_hand()
    {
        Assert.Equal((3 * 0.01 * 0.9) + 0.001, Binomial.Tail(3, 0.1, 1), 1e-12);
    }
}
