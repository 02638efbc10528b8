using System.Numerics;
using System.Text;
using FecStream.Streaming;
using static FecStream.Tests.Harm;

namespace FecStream.Tests.Channels;

/// <summary>Tests of the stages that simulate a noisy channel.</summary>
public class NoiseTests
{
    private readonly Random _random = Seeded.Randoms(1).Single();

    [Theory]
    [InlineData(0, 0, 0)]
    [InlineData(1e-3, 7900, 8900)]
    [InlineData(1, 8 * MiB, 8 * MiB)]
    public async Task Bits_are_flipped_at_the_asked_rate_and_counted(double rate, int least, int most)
    {
        var stage = new BitErrorStage(rate, 5);
        int flipped = (await Run.Through(new byte[MiB], stage)).Sum(value => BitOperations.PopCount(value));
        Assert.InRange(flipped, least, most);
        Assert.Equal(flipped, stage.FlippedBits);
    }

    [Fact]
    public async Task The_seed_decides_the_noise_and_the_chunks_do_not()
    {
        byte[] data = _random.Bytes(300 * KiB);
        async Task<(string Bytes, string Flags)> Noisy(ulong seed, int largestChunk)
        {
            List<long> flagged = [];
            byte[] bytes = await Run.Through(
                data,
                LambdaStage.Chopper(() => _random.Next(1, largestChunk)),
                new RandomErasureStage(0.01, seed),
                new BurstStage(new ByteRange(1000, 9000), seed),
                new BitErrorStage(1e-3, seed),
                new SlipStage(0.01, seed),
                LambdaStage.FlagSpy(flagged));
            return (Convert.ToHexString(bytes), string.Join(',', flagged));
        }

        var first = await Noisy(1, MiB);
        Assert.True(first == await Noisy(1, 700));
        Assert.False(first == await Noisy(2, MiB));
    }

    [Fact]
    public async Task A_burst_changes_only_its_own_range_and_stops_at_the_end()
    {
        var stage = new BurstStage(new ByteRange(900, 500), 1);
        byte[] bytes = await Run.Through(new byte[1000], stage);
        Assert.Equal(new byte[900], bytes[..900]);
        Assert.InRange(bytes[900..].Count(value => value != 0), 95, 100);
        Assert.Equal(100, stage.OverwrittenBytes);
    }

    [Fact]
    public async Task Flags_move_with_their_bytes_through_slips()
    {
        // The flagged bytes are the only ones of their value, but for the one inserted byte in 256 that happens to
        // match.
        byte[] data = [.. Enumerable.Range(0, 600 * KiB).Select(at => (byte)(at % 100 < 7 ? 1 : 0))];
        var map = new ErasureMap(Enumerable.Range(0, data.Length / 100).Select(i => new ByteRange(100 * i, 7)));
        var slips = new SlipStage(0.002, 1);
        List<long> flagged = [];
        byte[] bytes = await Run.Through(data, new FlagErasuresStage(map), slips, LambdaStage.FlagSpy(flagged));

        Assert.Equal(data.Length + slips.InsertedBytes - slips.DeletedBytes, bytes.Length);
        Assert.All([slips.InsertedBytes, slips.DeletedBytes], count => Assert.InRange(count, 500, 730));
        Assert.All(flagged, at => Assert.Equal(1, bytes[at]));
        Assert.InRange(bytes.Count(value => value == 1) - flagged.Count, 0, 12);
    }

    [Fact]
    public async Task A_recorded_map_names_exactly_the_erased_bytes()
    {
        using var text = new StringWriter();
        List<long> recorded = [], replayed = [];
        byte[] bytes = await Run.Through(
            new byte[600 * KiB], new RandomErasureStage(0.05, 3), new RecordErasuresStage(text),
            LambdaStage.FlagSpy(recorded));
        var map = ErasureMap.ReadMapfile(new MemoryStream(Encoding.UTF8.GetBytes(text.ToString())));
        await Run.Through(bytes, new FlagErasuresStage(map), LambdaStage.FlagSpy(replayed));

        Assert.Equal(recorded, replayed);
        Assert.InRange(recorded.Count, 29_500, 32_000);
        recorded.ForEach(at => bytes[at] = 0);
        Assert.Equal(-1, bytes.AsSpan().IndexOfAnyExcept((byte)0));
    }

    [Theory]
    [InlineData(-0.1)]
    [InlineData(1.1)]
    [InlineData(double.NaN)]
    public void What_is_no_probability_is_refused(double value)
    {
        Assert.Throws<ArgumentOutOfRangeException>(() => new BitErrorStage(value, 1));
        Assert.Throws<ArgumentOutOfRangeException>(() => new SlipStage(value, 1));
        Assert.Throws<ArgumentOutOfRangeException>(() => new RandomErasureStage(value, 1));
    }

    [Fact]
    public async Task A_stage_that_has_run_refuses_to_run_again()
    {
        var stage = new BitErrorStage(0.1, 1);
        await Run.Through(new byte[100], stage);
        await Assert.ThrowsAsync<InvalidOperationException>(() => Run.Through(new byte[100], stage));
    }
}
