using FecStream.Streaming;
using static FecStream.Tests.Harm;

namespace FecStream.Tests.Container;

/// <summary>Sound cells in the wrong place: repeated, misplaced, stale, nested, or of the next container.</summary>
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
        foreach (var (from, to) in sectors.SelectMany(a => sectors.Where(b => b != a).Select(b => (a * Sector, b * Sector))))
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
        await Run.AssertRepairs(box.Insert(MiB, [.. Enumerable.Repeat(box[..Sector], 1000).SelectMany(sector => sector)]), data);
        await Run.AssertRepairs(box.Insert(2 * MiB, box.AsSpan(0, 2 * MiB)), data);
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
            [.. data[..(sameKiB * KiB)], .. _random.Bytes(data.Length + (50 * KiB) - (sameKiB * KiB))], oldInterleaveKiB * KiB);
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
            count - 1).Aggregate(box, (bytes, at) => bytes.Overwrite(at * Sector, old.AsSpan(at * Sector, Sector))), data);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public async Task A_stale_sector_that_holds_a_whole_small_container_is_not_taken_for_data(int stripes)
    {
        byte[] data = _random.Bytes(stripes * 512 * KiB), box = await Run.Encode(data, 512 * KiB);
        byte[] sector = new byte[Sector].Overwrite(0, await Run.Encode(_random.Bytes(300)));
        foreach (int at in (int[])[0, Sector, 50 * Sector, (box.Length / stripes) - Sector, box.Length / stripes % box.Length,
            box.Length - Sector])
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
        byte[] inner = [.. await Run.Encode(_random.Bytes(innerLength)), .. new byte[500 * KiB]], box = await Run.Encode(inner);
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
    public async Task A_thousand_tiny_containers_come_out_in_order()
    {
        byte[] data = [.. Enumerable.Range(0, 1000).Select(i => (byte)(i / 3 % 7))];
        byte[][] boxes = await Task.WhenAll(Enumerable.Range(0, 7).Select(value => Run.Encode([(byte)value])));
        var (bytes, report) = await Run.Decode([.. data.SelectMany(value => boxes[value])]);
        Run.AssertSame(data, bytes);
        Assert.Equal(ContainerStatus.Intact, report.Status);
    }
}
