namespace FecStream.Tests;

/// <summary>Makes each change to the disk fail in turn.</summary>
public class ShardFaultTests : ShardTest
{
    public ShardFaultTests() => Places = MakePlaces(4);

    // At 3 of 4, two old shards beside two new ones would be no use.
    [Theory]
    [InlineData(Fault.Crash)]
    [InlineData(Fault.FullDisk)]
    public void A_split_that_fails_at_any_step_leaves_the_old_version_or_the_new(Fault fault)
    {
        HashSet<bool> outcomes = [];
        for (int step = 0; ; step++)
        {
            byte[] old = Split(20_000, 3), data = Random.Bytes(20_000);
            Assert.All([0, 1, 2, 3], place => Assert.Equal(["backup.shard"], FilesOn(place)));
            FaultyDisk disk = new(fault, step);
            bool hasFailed = Fails(() => Split(data, 3, Options with { Disk = disk }));
            byte[] joined = Join();
            bool isNew = joined.SequenceEqual(data);
            AssertSame(isNew || !hasFailed ? data : old, joined);
            outcomes.Add(isNew);

            // The version that is current has all its shards, so it still survives the loss of a place.
            AssertSame(joined, Join(Places.Where((_, place) => place != 1 || isNew)));
            Assert.Empty(Repair().LackingShards);
            Assert.Equal("Intact Intact Intact Intact", States(Verify()));
            if (!disk.HasStruck)
            {
                break;
            }
        }

        Assert.Equal(2, outcomes.Count);
    }

    [Fact]
    public void Splits_that_are_killed_one_after_another_never_lose_the_data()
    {
        byte[] current = Split(20_000, 3);
        foreach (Random random in Seeded.Randoms(150))
        {
            byte[] data = random.Bytes(20_000);
            Fails(() => Split(data, 3, Options with { Disk = new FaultyDisk(Fault.Crash, random.Next(15, 40)) }));
            byte[] joined = Join();
            AssertSame(joined.SequenceEqual(data) ? data : current, joined);
            current = joined;
        }
    }

    [Theory]
    [InlineData(Fault.Crash)]
    [InlineData(Fault.FullDisk)]
    public void A_repair_that_fails_at_any_step_makes_nothing_worse(Fault fault)
    {
        byte[] data = Split(40_000, 3);
        byte[][] stored = Stored();
        for (int step = 0; ; step++)
        {
            // Both damaged shards are needed, so losing either for a moment would lose the data.
            Change(0, bytes => bytes.Overwrite(0, new byte[Block]));
            Change(1, bytes => bytes.Overwrite(Block, new byte[Block]));
            Change(2, bytes => bytes.Overwrite(2 * Block, new byte[Block]));
            FaultyDisk disk = new(fault, step);
            Fails(() => Repair(Options with { Disk = disk }));
            AssertSame(data, Join());
            Repair();
            Assert.All(stored.Zip(Stored()), pair => AssertSame(pair.First, pair.Second));
            if (!disk.HasStruck)
            {
                Assert.True(step > 10);
                break;
            }
        }
    }

    [Fact]
    public void A_replacement_that_does_not_read_back_right_is_not_committed()
    {
        Split(40_000, 3);
        Change(0, bytes => [.. bytes, 0]);
        byte[] damaged = Stored()[0];
        Array.ForEach([1, 2, 3], place => Change(place, bytes => [.. bytes, 0]));
        FaultyDisk disk = new() { FileLength = damaged.Length - 1, WipedOnTheMedium = [1] };
        ShardReport report = Repair(Options with { Disk = disk });
        Assert.All(report.Places, place => Assert.Contains("differs", place.Error));
        AssertSame(damaged, Stored()[0]);
        Assert.Equal(["backup.shard"], FilesOn(0));
    }

    [Fact]
    public void A_split_that_is_cancelled_at_the_end_of_its_input_keeps_the_old_version()
    {
        byte[] old = Split(1000, 3);
        using CancellationTokenSource stop = new();
        FaultyDisk disk = new() { OnFlush = stop.Cancel };
        Assert.ThrowsAny<OperationCanceledException>(
            () => ShardSet.Split(new MemoryStream([1]), Name, 3, Places, Options with { Disk = disk }, stop.Token));
        AssertSame(old, Join());
        Assert.Equal(["backup.shard"], FilesOn(0));
    }

    [Fact]
    public void Staged_shards_are_read_if_the_old_ones_were_deleted_before_any_rename()
    {
        Split(1000, 3);
        byte[][] old = Stored();
        byte[] data = Split(1000, 3);
        byte[][] stored = Stored();
        Array.ForEach([0, 1, 2, 3], place => File.Move(FileOn(place), FileOn(place) + ".0123abcd.new"));
        Array.ForEach([0, 1], place => File.WriteAllBytes(FileOn(place), old[place]));
        AssertRecovers(data, stored);
        Assert.Equal(["backup.shard"], FilesOn(0));
    }

    private static bool Fails(Action operation)
    {
        Exception? failure = Record.Exception(operation);
        Assert.True(failure is null or CrashException or IOException, $"{failure}");
        return failure is not null;
    }
}
