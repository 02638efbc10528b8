using FecStream.Streaming;
using static FecStream.Tests.Harm;

namespace FecStream.Tests.Container;

/// <summary>Tests that damaged bytes in a single container are repaired.</summary>
public class DamageTests
{
    private readonly Random _random = Seeded.Randoms(1).Single();

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(100)]
    public async Task A_tiny_container_survives_any_one_byte_being_changed_deleted_or_inserted(int length)
    {
        byte[] data = _random.Bytes(length), box = await Run.Encode(data);
        Assert.InRange(box.Length, 1, KiB);
        for (int at = 0; at < box.Length; at++)
        {
            await Run.AssertRepairs(box.Overwrite(at, [(byte)(box[at] ^ _random.Nonzero())]), data);
            await Run.AssertRepairs(box.Delete(at, 1), data);
            await Run.AssertRepairs(box.Insert(at, [0x55]), data);
        }
    }

    [Fact]
    public async Task What_info_promises_holds_at_exactly_its_limit()
    {
        foreach (var random in Seeded.Randoms(40))
        {
            byte[] data = random.Bytes((int)Math.Pow(2, 21 * random.NextDouble()));
            byte[] box =
                await Run.Encode(
                    data, interleave: random.Next(2) == 0 ? 500 * KiB : 32 * MiB, redundancy: random.Next(1, 60));
            var info = await ContainerInfo.ReadAsync(new MemoryStream(box));
            int burst = (int)info.LongestBurst, cell = info.Stripes[0].CellBytes;
            foreach (int at in (int[])[0, box.Length - burst, random.Next(box.Length - burst)])
            {
                await Run.AssertRepairs(box.Overwrite(at, random.Bytes(burst)), data);
                await Run.AssertRepairs(box.Delete(at, burst), data);
            }

            int[] cells = random.Distinct(info.LostCells, box.Length / cell);
            await Run.AssertRepairs(
                cells.Aggregate(box, (bytes, index) => bytes.Overwrite(index * cell, random.Bytes(cell))), data);
        }
    }

    [Fact]
    public async Task The_end_of_a_stream_survives_as_long_a_burst_as_its_middle()
    {
        byte[] data = _random.Bytes((2 * MiB) + 5), box = await Run.Encode(data, MiB);
        await Run.AssertRepairs(box[..^(100 * KiB)], data);
    }

    [Theory]
    [InlineData(512, 1)]
    [InlineData(512, 8)]
    [InlineData(4096, 1)]
    [InlineData(4096, 100)]
    [InlineData(65536, 4096)]
    public async Task A_fault_that_repeats_at_a_fixed_stride_is_spread_out(int stride, int width)
    {
        byte[] data = _random.Bytes(5 * MiB), box = await Run.Encode(data);
        for (int at = 0; at < box.Length; at++)
        {
            box[at] ^= at % stride < width ? _random.Nonzero() : (byte)0;
        }

        await Run.AssertRepairs(box, data);
    }

    [Theory]
    [InlineData(0.015, false)]
    [InlineData(0.03, true)]
    public async Task Small_sectors_that_hit_more_cells_than_there_is_parity_are_corrected(double share, bool zeroed)
    {
        byte[] data = _random.Bytes(800 * KiB), box = await Run.Encode(data);
        foreach (int sector in _random.Distinct((int)(share * box.Length / 512), box.Length / 512))
        {
            (zeroed ? new byte[512] : _random.Bytes(512)).CopyTo(box, 512 * sector);
        }

        Assert.InRange((await Run.AssertRepairs(box, data)).DamagedCells, 22, 60);
    }

    [Fact]
    public async Task A_burst_under_bit_errors_and_slips_is_corrected()
    {
        byte[] data = _random.Bytes(4 * MiB), box = await Run.Encode(data);
        box = box.Overwrite(MiB + 77, _random.Bytes(160 * KiB)).FlipBits(_random, 3e-5).Delete(2 * MiB, 1)
            .Insert(3 * MiB, _random.Bytes(2999));
        Assert.Equal(2, (await Run.AssertRepairs(box, data)).Shifts);
    }

    [Fact]
    public async Task Flags_that_travel_with_the_bytes_double_what_is_corrected()
    {
        byte[] data = _random.Bytes(800 * KiB), box = await Run.Encode(data);
        await Run.AssertRepairs(box, data, new RandomErasureStage(0.028, 1));
        await Run.AssertRefuses(await Run.Through(box, new RandomErasureStage(0.028, 1)), data);
    }

    [Fact]
    public async Task Flags_on_bytes_that_are_right_do_no_harm()
    {
        byte[] data = _random.Bytes(800 * KiB), box = await Run.Encode(data);
        await Run.AssertRepairs(
            box.FlipBits(_random, 1e-4), data, new FlagErasuresStage(new ErasureMap([new(0, long.MaxValue)])));
    }

    [Fact]
    public async Task The_report_counts_what_was_corrected_and_how_close_it_came()
    {
        byte[] data = _random.Bytes(800 * KiB), box = await Run.Encode(data);
        int parity = LayoutPlanner.Plan(data.Length, 10).ParityRows;
        box[100] ^= 1;
        box[4] ^= 1;
        var report = await Run.AssertRepairs(box.Delete(10 * Sector, 5 * Sector), data);
        Assert.Equal(
            (6, 1 + (5 * 4048), 1, 1),
            (report.DamagedCells, report.CorrectedBytes, report.CorrectedHeaders, report.Shifts));
        Assert.Equal(6.0 / parity, report.CapacityUsed, 1e-9);
    }

    [Fact]
    public async Task Any_damage_gives_the_right_bytes_or_names_all_that_are_wrong_and_chunks_make_no_difference()
    {
        int losses = 0;
        foreach (var random in Seeded.Randoms(150))
        {
            byte[] data = random.Bytes(random.Next(1, 60 * KiB) * (random.Next(8) == 0 ? 20 : 1));
            byte[] box = await Run.Encode(data, Math.Max(KiB, data.Length / random.Next(1, 6)));
            for (int harms = random.Next(1, 5); harms > 0; harms--)
            {
                box = AnyHarm(box, random);
            }

            var (bytes, report) = await Run.Decode(box, LossHandling.Salvage);
            losses += report.Lost.Count > 0 ? 1 : 0;
            long end = report.Lost.Where(range => range.Length is null).Select(range => range.Offset)
                .Append(data.Length).Min();
            Assert.True(report.Lost.Count > 0 ? bytes.Length >= end : bytes.Length == data.Length);
            byte[] patched = bytes[..(int)end];
            foreach (var range in report.Lost.Where(range => range.Offset + range.Length <= end))
            {
                data.AsSpan((int)range.Offset, (int)range.Length!).CopyTo(patched.AsSpan((int)range.Offset));
            }

            Run.AssertSame(data[..(int)end], patched);
            var chopped = await Run.Decode(
                box, LossHandling.Salvage, LambdaStage.Chopper(() => (int)Math.Pow(2, 16 * random.NextDouble())));
            Assert.Equal(report.Lost, chopped.Report.Lost);
            Assert.Equal(report with { Lost = [] }, chopped.Report with { Lost = [] });
        }

        Assert.InRange(losses, 15, 135);
    }

    private static byte[] AnyHarm(byte[] box, Random random)
    {
        int length = 1 + (int)(Math.Pow(random.NextDouble(), 3) * box.Length / 5), at = random.Next(
            box.Length - length), from = random.Next(box.Length - length);
        return random.Next(8) switch
        {
            0 => box.Overwrite(at, random.Bytes(length)),
            1 => box.Overwrite(at, new byte[length]),
            2 => box.Delete(at, length),
            3 => box.Insert(at, random.Bytes(length)),
            4 => box.Overwrite(at, box.AsSpan(from, length)),
            5 => box.Insert(at, box.AsSpan(from, length)),
            6 => random.Next(2) == 0 ? box[length..] : box[..^length],
            _ => box.FlipBits(random, Math.Pow(10, -2.3 - (2 * random.NextDouble()))),
        };
    }
}
