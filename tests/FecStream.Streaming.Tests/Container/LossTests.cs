using FecStream.Streaming;
using static FecStream.Tests.Harm;

namespace FecStream.Tests.Container;

/// <summary>Tests that damage beyond repair is always reported, and that salvaged data keeps its offset.</summary>
public class LossTests
{
    private const int Interleave = 512 * KiB;

    private readonly Random _random = Seeded.Randoms(1).Single();

    [Fact]
    public async Task Truncation_at_any_byte_is_repaired_or_reported_and_never_intact()
    {
        byte[] data = _random.Bytes(2100), box = await Run.Encode(data, KiB), first = await Run.Encode([1, 2, 3]);
        int spare = Run.LongestBurst(2100 - KiB);
        for (int keep = 1; keep < box.Length; keep += keep < 100 ? 1 : 7)
        {
            foreach (var (before, beforeData) in new (byte[], byte[])[] { ([], []), (first, [1, 2, 3]), (box, data) })
            {
                var (bytes, report) = await Run.Decode([.. before, .. box[..keep]]);
                byte[] whole = [.. beforeData, .. data];
                Assert.True(whole.AsSpan().StartsWith(bytes));
                Assert.Equal(
                    bytes.Length == whole.Length ? ContainerStatus.Repairable : ContainerStatus.Unrepairable,
                    report.Status);
                Assert.True(box.Length - keep > spare || bytes.Length == whole.Length);
            }
        }
    }

    [Fact]
    public async Task A_missing_stripe_is_named_wherever_it_was()
    {
        var (data, stripes) = await Stripes(4);
        for (int gone = 0; gone < 4; gone++)
        {
            byte[] box = [.. stripes.Where((_, i) => i != gone).SelectMany(stripe => stripe)];
            var expected = gone == 3
                ? new LostRange(3 * Interleave, null, LossCause.Truncated)
                : new(gone * Interleave, Interleave, LossCause.Missing);
            Assert.Equal([expected], (await Run.AssertRefuses(box, data)).Lost);
            Run.AssertSame(
                gone == 3 ? data[..^Interleave] : data.Overwrite(gone * Interleave, new byte[Interleave]),
                (await Run.Decode(box, LossHandling.Salvage)).Bytes);
        }
    }

    [Fact]
    public async Task A_truncated_container_is_reported_when_another_follows_it()
    {
        var (data, stripes) = await Stripes(2);
        byte[] next = await Run.Encode(_random.Bytes(2 * MiB));
        foreach (byte[] cut in (byte[][])[stripes[0], stripes[0][..(300 * KiB)], stripes[0][..(2 * Sector)]])
        {
            Assert.Contains((await Run.AssertRefuses([.. cut, .. next], data)).Lost, range =>
                range.Cause == LossCause.Truncated);
        }
    }

    [Fact]
    public async Task Neighbouring_stripes_that_are_swapped_or_repeated_are_put_right()
    {
        var (data, stripes) = await Stripes(4);
        foreach (int[] order in (int[][])[[1, 0, 2, 3], [0, 2, 1, 3], [0, 1, 3, 2], [0, 1, 1, 2, 3], [0, 0, 1, 2, 3]])
        {
            await Run.AssertRepairs([.. order.SelectMany(i => stripes[i])], data);
        }
    }

    [Fact]
    public async Task Stripes_in_any_order_give_the_right_bytes_or_a_loss()
    {
        var (data, stripes) = await Stripes(8);
        foreach (var random in Seeded.Randoms(20))
        {
            var (bytes, report) = await Run.Decode([.. random.Distinct(8, 8).SelectMany(i => stripes[i])]);
            Assert.True(data.AsSpan().StartsWith(bytes));
            Assert.Equal(
                bytes.Length == data.Length ? ContainerStatus.Repairable : ContainerStatus.Unrepairable, report.Status);
        }
    }

    [Fact]
    public async Task A_whole_stale_stripe_breaks_the_chain_of_digests()
    {
        var (data, stripes) = await Stripes(3);
        byte[][] old =
            Run.Stripes(
                await Run.Encode(data.Overwrite(Interleave, [(byte)~data[Interleave]]), Interleave), 3, Interleave);
        var report = (await Run.Decode([.. stripes[0], .. old[1], .. stripes[2]])).Report;
        Assert.Equal([new LostRange(Interleave, 2 * Interleave, LossCause.MixedVersions)], report.Lost);
    }

    [Fact]
    public async Task Salvage_keeps_every_cell_outside_a_hopeless_burst_and_zeroes_the_rest()
    {
        var (data, stripes) = await Stripes(3);
        byte[] box =
            [.. stripes[0], .. stripes[1].Overwrite((10 * Sector) + 2000, _random.Bytes(50 * Sector)), .. stripes[2]];
        var (bytes, report) = await Run.Decode(box, LossHandling.Salvage);
        Assert.Equal([new LostRange(Interleave + (10 * 4048), 51 * 4048, LossCause.Damaged)], report.Lost);
        Run.AssertSame(data.Overwrite(Interleave + (10 * 4048), new byte[51 * 4048]), bytes);
        Assert.Equal(Interleave, (await Run.Decode(box)).Bytes.Length);
    }

    [Fact]
    public async Task Salvage_keeps_lightly_hit_bytes_and_still_calls_them_lost()
    {
        byte[] data = _random.Bytes(Interleave), box = await Run.Encode(data);
        var (bytes, report) = await Run.Decode(box.FlipBits(_random, 5e-3), LossHandling.Salvage);
        Assert.Equal([new LostRange(0, Interleave, LossCause.Damaged)], report.Lost);
        Assert.InRange(bytes.Zip(data).Count(pair => pair.First == pair.Second), 0.7 * Interleave, Interleave - 1);
    }

    [Fact]
    public async Task Data_whose_digest_is_lost_is_not_released()
    {
        byte[] data = _random.Bytes(128 * 4048), box = await Run.Encode(data);
        Assert.Equal(
            [new LostRange(0, data.Length, LossCause.Unconfirmed)],
            (await Run.AssertRefuses(box[..(128 * Sector)], data)).Lost);
    }

    [Fact]
    public async Task By_default_decoding_stops_at_a_loss_even_if_the_input_never_ends()
    {
        var (_, stripes) = await Stripes(8);
        var input = LiveStream.ThatStallsAfter([.. stripes[..^1].Where((_, i) => i != 1).SelectMany(stripe => stripe)]);
        var lost = await Assert.ThrowsAsync<DataLostException>(() => Run.Through(input, new DecodeStage()));
        Assert.True(lost.Report.StoppedEarly);
        Assert.Contains("bytes 524288-1048575", lost.Message);
    }

    [Fact]
    public void The_list_of_losses_is_bounded_and_still_covers_them_all()
    {
        var losses = new LossList();
        for (int i = 0; i < LossList.MaxRanges + 50; i++)
        {
            losses.Add(new LostRange(10 * i, 5, LossCause.Damaged));
        }

        Assert.Equal(LossList.MaxRanges, losses.Ranges.Count);
        Assert.Equal(505, losses.Ranges[^1].Length);
    }

    private async Task<(byte[] Data, byte[][] Stripes)> Stripes(int count)
    {
        byte[] data = _random.Bytes(count * Interleave);
        return (data, Run.Stripes(await Run.Encode(data, Interleave), count, Interleave));
    }
}
