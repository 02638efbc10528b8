using FecStream.Streaming;
using static FecStream.Tests.Harm;

namespace FecStream.Tests.Container;

/// <summary>Tests of valid cells that are repeated, misplaced, stale, nested, or of the next container.</summary>
public class StrayTests
{
    private readonly Random _random = Seeded.Randoms(1).Single();

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public async Task A_sector_copied_swapped_or_repeated_anywhere_is_ordinary_damage(int stripes)
    {
        byte[] data = _random.Bytes(stripes * 512 * KiB), box = await Run.Encode(data, 512 * KiB);
        int count = box.Length / Sector, each = count / stripes;
        int[] sectors = [.. new[] { 0, 1, each / 2, each - 1, each % count, count - 2, count - 1 }.Distinct()];
        foreach (var (from, to) in sectors.SelectMany(a =>
            sectors.Where(b => b != a).Select(b => (a * Sector, b * Sector))))
        {
            byte[] copied = box.Overwrite(to, box.AsSpan(from, Sector));
            await Run.AssertRepairs(copied, data);
            await Run.AssertRepairs(copied.Overwrite(from, box.AsSpan(to, Sector)), data);
            await Run.AssertRepairs(box.Insert(to, box.AsSpan(from, Sector)), data);
        }

        await Run.AssertRepairs([.. box, .. box[^Sector..]], data);
        await Run.AssertRepairs([.. box[..Sector], .. box], data);
    }

    [Fact]
    public async Task Long_repeats_and_long_junk_cost_nothing()
    {
        byte[] data = _random.Bytes(3 * MiB), box = await Run.Encode(data);
        await Run.AssertRepairs(
            box.Insert(MiB, [.. Enumerable.Repeat(box[..Sector], 1000).SelectMany(sector => sector)]), data);
        await Run.AssertRepairs(box.Insert(2 * MiB, box.AsSpan(Sector, (2 * MiB) - Sector)), data);
        await Run.AssertRepairs(box.Insert(MiB, _random.Bytes(10 * MiB)), data);
    }

    [Theory]
    [InlineData(0, 512)]
    [InlineData(600, 512)]
    [InlineData(0, 2048)]
    [InlineData(0, 700)]
    public async Task Stale_sectors_of_an_older_version_are_ordinary_damage(int sameKiB, int oldInterleaveKiB)
    {
        byte[] data = _random.Bytes(1536 * KiB), box = await Run.Encode(data, 512 * KiB);
        byte[] old = await Run.Encode(
            [.. data[..(sameKiB * KiB)], .. _random.Bytes(data.Length + (50 * KiB) - (sameKiB * KiB))],
            oldInterleaveKiB * KiB);
        int count = box.Length / Sector;
        foreach (int sectors in (int[])[1, 10])
        {
            foreach (int first in (int[])[0, count / 3, (2 * count / 3) - 5, 2 * count / 3, count - sectors])
            {
                byte[] stale = box.Overwrite(first * Sector, old.AsSpan(first * Sector, sectors * Sector));
                Run.AssertSame(data, (await Run.Decode(stale)).Bytes);
            }
        }

        await Run.AssertRepairs(_random.Distinct(12, count).Append(
            count - 1)
                .Aggregate(box, (bytes, at) => bytes.Overwrite(at * Sector, old.AsSpan(at * Sector, Sector))), data);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public async Task A_stale_sector_that_holds_a_whole_small_container_is_not_taken_for_data(int stripes)
    {
        byte[] data = _random.Bytes(stripes * 512 * KiB), box = await Run.Encode(data, 512 * KiB);
        byte[] sector = new byte[Sector].Overwrite(0, await Run.Encode(_random.Bytes(300)));
        foreach (int at in (int[])[Sector, 50 * Sector, box.Length / 3, (box.Length / 3) - Sector, box.Length - Sector])
        {
            await Run.AssertRepairs(box.Overwrite(at, sector), data);
        }
    }

    [Fact]
    public async Task Hundreds_of_different_stale_sectors_are_ordinary_damage()
    {
        byte[] data = _random.Bytes(4 * MiB), box = await Run.Encode(data, redundancy: 100);
        byte[] others = await Run.Encode(_random.Bytes(400 * 16 * KiB), 16 * KiB);
        foreach (var (i, sector) in _random.Distinct(400, box.Length / Sector).Index())
        {
            others.AsSpan(i * (others.Length / 400), Sector).CopyTo(box.AsSpan(sector * Sector));
        }

        await Run.AssertRepairs(box, data);
    }

    [Fact]
    public async Task Junk_before_between_and_after_is_counted_and_ignored()
    {
        byte[] data = _random.Bytes(20 * KiB), box = await Run.Encode(data);
        var report = await Run.AssertRepairs(
            [.. _random.Bytes(300_001), .. box, .. new byte[7], .. box, .. new byte[200_000]], [.. data, .. data]);
        Assert.Equal((500_008, 0, 2), (report.OutsideBytes, report.DamagedCells, report.Containers));
    }

    [Theory]
    [InlineData(10)]
    [InlineData(MiB)]
    public async Task A_container_inside_a_container_is_just_data(int innerLength)
    {
        byte[] inner = [.. await Run.Encode(_random.Bytes(innerLength)), .. new byte[500 * KiB]],
            box = await Run.Encode(inner);
        await Run.AssertRepairs(box[48..], inner);
        await Run.AssertRepairs(box[5000..], inner);
        Assert.Equal(-1, box.AsSpan().IndexOf(inner.AsSpan(0, 16)));
    }

    [Fact]
    public async Task Containers_end_to_end_all_come_out_even_if_alike_or_damaged_at_the_joins()
    {
        byte[][] pool = [[], _random.Bytes(100), _random.Bytes(30 * KiB), _random.Bytes(1200 * KiB)];
        byte[][] boxes = await Task.WhenAll(pool.Select(data => Run.Encode(data, 512 * KiB)));
        foreach (var random in Seeded.Randoms(150))
        {
            int[] picks = [.. Enumerable.Range(0, random.Next(2, 5)).Select(_ => random.Next(pool.Length))];
            List<byte> joined = [];
            string story = "";
            foreach (int pick in picks)
            {
                byte[] box = boxes[pick];
                int length = random.Next(1, box.Length / (pick == 3 ? 40 : 12)), harm = random.Next(6);
                story += $" box {pick} harm {harm} of {length};";
                joined.AddRange(harm switch
                {
                    0 => box[length..],
                    1 => box[..^length],
                    2 => box.Overwrite(0, new byte[length]),
                    3 => box.Overwrite(box.Length - length, new byte[length]),
                    _ => box,
                });
            }

            var (bytes, report) = await Run.Decode([.. joined]);
            Assert.True(
                report.Lost.Count == 0 && bytes.AsSpan().SequenceEqual([.. picks.SelectMany(pick => pool[pick])]),
                $"{story} {report} {string.Join(", ", report.Lost)}");
        }
    }

    [Fact]
    public async Task A_run_copied_from_further_on_in_the_stripe_is_survived_at_the_full_length_of_a_burst()
    {
        byte[] data = _random.Bytes(4 * MiB), box = await Run.Encode(data);
        int burst = Run.LongestBurst(data.Length);
        foreach (var random in Seeded.Randoms(8))
        {
            await Run.AssertRepairs(
                box.Overwrite(random.Next(MiB), box.AsSpan((2 * MiB) + random.Next(MiB), burst)), data);
        }
    }

    [Fact]
    public async Task Where_either_of_two_containers_could_be_the_stale_one_the_run_does_not_succeed()
    {
        byte[] large =
            await Run.Encode(_random.Bytes(4 * MiB), redundancy: 50), small = await Run.Encode(_random.Bytes(50 * KiB));
        byte[] striped = await Run.Encode(_random.Bytes(50 * KiB), 16 * KiB), tiny = await Run.Encode([1, 2, 3]);
        byte[] crowd =
            [.. (await Task.WhenAll(Enumerable.Range(0, 300).Select(i => Run.Encode(BitConverter.GetBytes(i)))))
                .SelectMany(box => new byte[Sector].Overwrite(0, box))];
        byte[][] inputs =
        [
            large.Overwrite(0, striped),
            large.Overwrite(0, [.. small, .. await Run.Encode(_random.Bytes(MiB))]),
            [.. (await Run.Encode(_random.Bytes(16 * MiB))).AsSpan(..^crowd.Length), .. crowd],
            [.. large[..(3 * MiB)], .. large],
            [.. large[..MiB], .. small, .. large],
            [.. large, .. large[(3 * MiB)..]],
            tiny.Overwrite(0, (await Run.Encode([4, 5, 6])).AsSpan(0, tiny.Length * 5 / 8)),
        ];
        foreach (var (i, input) in inputs.Index())
        {
            Assert.True((await Run.Decode(input)).Report.Status == ContainerStatus.Unrepairable, $"Input {i}");
        }
    }

    [Theory]
    [InlineData(100)]
    [InlineData(500 * KiB)]
    public async Task A_container_written_over_a_longer_one_never_gives_the_old_data_and_is_salvaged_first(int length)
    {
        byte[] data = _random.Bytes(length), old = await Run.Encode(_random.Bytes(2 * MiB));
        byte[] disk = old.Overwrite(0, await Run.Encode(data));
        await Run.AssertRefuses(disk, data);
        Run.AssertSame(data, (await Run.Decode(disk, LossHandling.Salvage)).Bytes[..length]);
    }

    [Fact]
    public async Task A_cut_copy_that_can_be_decoded_keeps_its_place_before_a_later_copy()
    {
        byte[] one = await Run.Encode([1]), two = await Run.Encode([2]);
        await Run.AssertRepairs([.. one[..(one.Length / 2)], .. two, .. one], [1, 2, 1]);
    }

    [Theory]
    [InlineData(7)]
    [InlineData(2000)]
    public async Task Thousands_of_tiny_containers_come_out_in_order(int kinds)
    {
        byte[][] items = [.. Enumerable.Range(0, 2000).Select(i => BitConverter.GetBytes(i * 2 / 3 % kinds))];
        var (bytes, report) =
            await Run.Decode([.. (await Task.WhenAll(items.Select(item => Run.Encode(item)))).SelectMany(box => box)]);
        Run.AssertSame([.. items.SelectMany(item => item)], bytes);
        Assert.Equal(ContainerStatus.Intact, report.Status);
    }
}
