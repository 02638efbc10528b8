using System.IO.Hashing;

namespace FecStream.Tests;

public class ShardDamageTests : ShardTest
{
    // The data in a full stripe at 4 of 6.
    private const int Stripe = (4 * 64 * 4048) - 16;

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(Stripe - 1)]
    [InlineData(Stripe)]
    [InlineData((2 * Stripe) + 1)]
    public void Any_four_of_six_give_the_data(int length)
    {
        byte[] data = Split(length);
        foreach (int lost in Enumerable.Range(0, 64).Where(bits => int.PopCount(bits) == 2))
        {
            AssertSame(data, Join(Places.Where((_, i) => ((lost >> i) & 1) == 0).Reverse()));
        }

        Assert.Equal(2, Verify().CanLose);
    }

    [Theory]
    [InlineData(1, 2)]
    [InlineData(1, 9)]
    [InlineData(3, 8)]
    [InlineData(5, 13)]
    [InlineData(200, 255)]
    public void Every_shape_survives_the_loss_of_its_parity_count(int needed, int shards)
    {
        Places = MakePlaces(shards);
        byte[] data = Split(Random.Next(200 * KiB, 900 * KiB), needed);
        byte[][] stored = Stored();
        Lose(Random.Distinct(shards - needed, shards));
        AssertRecovers(data, stored);
    }

    [Fact]
    public void Any_harm_to_two_shards_is_repaired()
    {
        byte[] data = Split((2 * Stripe) + 70_000);
        byte[][] stored = Stored();
        foreach (Random random in Seeded.Randoms(25))
        {
            Array.ForEach(random.Distinct(2, 6), place => Change(place, bytes => Harmed(bytes, random)));
            AssertRecovers(data, stored);
        }
    }

    [Fact]
    public void Harm_to_every_shard_never_gives_wrong_data()
    {
        byte[] data = Split((2 * Stripe) + 70_000);
        byte[][] stored = Stored();
        int losses = 0;
        foreach (Random random in Seeded.Randoms(30))
        {
            Array.ForEach(random.Distinct(6, 6), place => Change(place, _ => Harmed(stored[place], random)));
            byte[][] harmed = Stored();
            using MemoryStream output = new();
            bool isLost = Record.Exception(() => ShardSet.Join(Name, Places, output, Options)) switch
            {
                null => false,
                Exception failure => Assert.IsType<ShardsLostException>(failure).Report.Lost.Count > 0,
            };
            AssertSame(isLost ? data[..(int)output.Length] : data, output.ToArray());
            Assert.Equal(isLost, Repair().Status == SetStatus.Unrepairable);
            if (isLost)
            {
                Assert.All(harmed.Zip(Stored()), pair => AssertSame(pair.First, pair.Second));
                losses++;
            }
        }

        Assert.InRange(losses, 1, 29);
    }

    [Fact]
    public void Slips_in_every_shard_cost_only_their_own_blocks()
    {
        byte[] data = Split(3 * Stripe);
        byte[][] stored = Stored();
        for (int place = 0; place < 6; place++)
        {
            int at = (10 + (25 * place)) * Block;
            Change(place, bytes => bytes.Insert(at + (9 * Block), Random.Bytes(777)).Delete(at, 5000 + place));
        }

        Change(5, bytes => bytes[100..]);
        AssertRecovers(data, stored);
    }

    [Fact]
    public void Blocks_are_found_after_a_long_insertion_and_after_blocks_of_another_shard()
    {
        byte[] data = Split(3 * Stripe);
        byte[][] stored = Stored();
        Lose(4);
        Change(0, bytes => [.. bytes.Insert(70 * Block, Random.Bytes(600_001)), .. new byte[50_000]]);
        Change(1, bytes => bytes.Overwrite(90 * Block, new byte[Block]));
        Change(2, bytes => bytes.Overwrite(0, stored[3].AsSpan(0, 5 * Block)));
        AssertRecovers(data, stored);
    }

    [Fact]
    public void Salvage_reaches_the_end_of_shards_that_all_lost_most_of_their_start()
    {
        byte[] data = Split(4 * Stripe);
        Array.ForEach([0, 1, 2, 3, 4, 5], place => Change(place, bytes => bytes[(3 * 64 * Block)..]));
        using MemoryStream output = new();
        Assert.Throws<ShardsLostException>(() => ShardSet.Join(Name, Places, output, Options with { Salvage = true }));
        AssertSame(data.Overwrite(0, new byte[3 * Stripe]), output.ToArray());
    }

    [Fact]
    public void Errors_in_the_same_block_of_every_shard_are_corrected_by_column()
    {
        byte[] data = Split(100_000);
        byte[][] stored = Stored();
        for (int place = 0; place < 6; place++)
        {
            Change(place, bytes => bytes.Overwrite(Block + 100 + (500 * place), Random.Bytes(400)));
        }

        Assert.Equal(0, Verify().CanLose);
        AssertRecovers(data, stored);
    }

    [Fact]
    public void Zeroed_parts_of_a_block_count_as_erasures()
    {
        byte[] data = Split(100_000);
        byte[][] stored = Stored();
        Lose(0);
        for (int place = 1; place < 6; place++)
        {
            Change(place, bytes => bytes.Overwrite(Block + (512 * place) + 8, new byte[490]));
        }

        AssertRecovers(data, stored);
    }

    [Fact]
    public void One_flipped_bit_in_every_block_needs_no_parity()
    {
        byte[] data = Split(100_000);
        byte[][] stored = Stored();
        Lose(1, 4);
        foreach (int place in (int[])[0, 2, 3, 5])
        {
            Change(place, bytes =>
                [.. bytes.Chunk(Block).SelectMany(block => block.FlipBits(Random, 0.2 / block.Length))]);
        }

        AssertRecovers(data, stored);
    }

    [Fact]
    public void A_wrong_block_that_passes_its_checksum_is_found_and_corrected()
    {
        byte[] data = Split(100_000);
        byte[][] stored = Stored();
        Change(2, bytes =>
        {
            ShardHeader header = ShardHeader.Read(bytes, null)!.Value;
            byte[] payload = Random.Bytes(4048);
            (header with { Checksum = Crc32.HashToUInt32(payload) }).Write(bytes);
            header.Mask(payload, bytes.AsSpan(48));
            return bytes;
        });
        Assert.Equal("Intact Intact Damaged Intact Intact Intact", States(Verify()));
        AssertRecovers(data, stored);
    }

    [Fact]
    public void Damage_in_different_blocks_costs_one_shard_of_margin()
    {
        Split(Stripe);
        for (int place = 0; place < 6; place++)
        {
            Change(place, bytes => bytes.Overwrite(place * 3 * Block, new byte[2 * Block]));
        }

        ShardReport report = Verify();
        Assert.Equal(1, report.CanLose);
        Assert.All(report.Places, place => Assert.Equal((ShardState.Damaged, 2), (place.State, place.DamagedBlocks)));
    }

    [Fact]
    public void Salvage_writes_zeroes_for_a_lost_stripe_and_goes_on()
    {
        byte[] data = Split((2 * Stripe) + 5);
        Array.ForEach([0, 1, 2], place => Change(place, bytes => bytes.Overwrite(70 * Block, Random.Bytes(Block))));
        using MemoryStream output = new();
        ShardsLostException lost = Assert.Throws<ShardsLostException>(
            () => ShardSet.Join(Name, Places, output, Options with { Salvage = true }));
        Assert.Equal([(Stripe, Stripe)], lost.Report.Lost.Select(range => ((int)range.Offset, (int)range.Length!)));
        AssertSame(data.Overwrite(Stripe, new byte[Stripe]), output.ToArray());
    }

    [Fact]
    public void Shards_that_are_all_cut_at_the_end_of_a_stripe_are_not_taken_for_whole()
    {
        Split(2 * Stripe);
        Array.ForEach([0, 1, 2, 3, 4, 5], place => Change(place, bytes => bytes[..(128 * Block)]));
        Assert.Null(Assert.Throws<ShardsLostException>(() => Join()).Report.Lost.Single().Length);
        Assert.Equal(SetStatus.Unrepairable, Verify().Status);
    }

    [Fact]
    public void Unreadable_sectors_are_erasures()
    {
        byte[] data = Split(100_000);
        File.AppendAllText(FileOn(0), "x");
        FaultyDisk disk = new() { FileLength = new FileInfo(FileOn(0)).Length, BadSectors = [0, 2] };
        AssertSame(data, Join(options: Options with { Disk = disk }));
        Assert.Equal(2, ShardSet.Verify(Name, Places, Options with { Disk = disk }).Places[0].DamagedBlocks);
    }

    private static byte[] Harmed(byte[] bytes, Random random)
    {
        int at = random.Next(bytes.Length - 1), length = random.Next(1, Math.Min(bytes.Length - at, 300_000));
        return random.Next(9) switch
        {
            0 => bytes.Overwrite(at, random.Bytes(length)),
            1 => bytes.Overwrite(at, new byte[length]),
            2 => bytes.Delete(at, length),
            3 => bytes.Insert(at, random.Bytes(length)),
            4 => bytes[..at],
            5 => bytes[length..],
            6 => bytes.FlipBits(random, 1e-5),
            7 => bytes.Insert(random.Next(bytes.Length), bytes.AsSpan(at, length)),
            _ => random.Bytes(bytes.Length),
        };
    }
}
