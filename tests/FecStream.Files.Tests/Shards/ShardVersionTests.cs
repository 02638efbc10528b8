using FecStream.Streaming;

namespace FecStream.Tests;

/// <summary>Versions under one name, and the places that a split or a repair may write to.</summary>
public class ShardVersionTests : ShardTest
{
    [Fact]
    public void A_stale_shard_is_not_mixed_in_and_is_replaced()
    {
        Split(50_000);
        byte[][] old = Stored();
        byte[] data = Split(50_000);
        byte[][] stored = Stored();
        Change(0, _ => old[0]);
        Change(3, bytes => bytes.Overwrite(Block, old[3].AsSpan(Block, Block)));
        Assert.Equal("Stale Intact Intact Damaged Intact Intact", States(Verify()));
        AssertRecovers(data, stored);
        Assert.Equal(["backup.shard"], FilesOn(0));
    }

    [Fact]
    public void An_older_version_is_read_only_when_it_is_asked_for_and_the_newer_shard_is_kept()
    {
        byte[] data = Split(50_000);
        byte[][] old = Stored();
        Split(50_000);
        byte[] newer = Stored()[5];
        Array.ForEach([0, 1, 2, 3, 4], place => Change(place, _ => old[place]));
        ShardReport report = Assert.Throws<ShardsLostException>(() => Join()).Report;
        Assert.Equal(SetStatus.Unrepairable, Repair().Status);

        Options = Options with { Version = report.OtherVersions.Single().Id };
        AssertSame(data, Join());
        AssertSame(newer, File.ReadAllBytes(Beside($"disk5/{Repair().Places[5].KeptAs}")));
        AssertSame(old[5], Stored()[5]);
    }

    [Fact]
    public void A_new_version_is_newer_even_if_the_clock_was_set_back()
    {
        ShardLayout future = new(Guid.CreateVersion7(DateTimeOffset.UtcNow.AddYears(50)), 4, 6, 64);
        Assert.True(ShardLayout.Create(4, 6, future).IsNewerThan(future));
        Assert.Throws<IOException>(() => ShardLayout.Create(4, 6, future with { Version = Guid.AllBitsSet }));
    }

    [Fact]
    public void A_repair_keeps_a_file_that_is_no_shard_and_rewrites_no_sound_shard()
    {
        Split(50_000);
        File.WriteAllText(FileOn(1), "my notes");
        ulong[] Identities() => [.. ((int[])[0, 2, 3, 4, 5]).Select(i => FileStat.Of(FileOn(i))!.Value.Identity)];
        ulong[] before = Identities();
        ShardReport report = Repair();
        Assert.Equal("my notes", File.ReadAllText(Beside($"disk1/{report.Places[1].KeptAs}")));
        Assert.Equal([1], report.Places.Index().Where(place => place.Item.WasRepaired).Select(place => place.Index));
        Assert.Equal(before, Identities());
    }

    [Fact]
    public void A_repair_that_fails_after_it_has_set_a_file_aside_names_that_file()
    {
        Split(50_000);
        int failuresAfterTheMove = 0;
        for (int step = 0; Repair(step) is { Error: not null } place; step++)
        {
            Assert.Equal("my notes", File.ReadAllText(Beside($"disk1/{place.KeptAs ?? "backup.shard"}")));
            failuresAfterTheMove += place.KeptAs is null ? 0 : 1;
        }

        Assert.NotEqual(0, failuresAfterTheMove);

        ShardPlaceReport Repair(int failingStep)
        {
            Array.ForEach(FilesOn(1), file => File.Delete(Beside($"disk1/{file}")));
            File.WriteAllText(FileOn(1), "my notes");
            return this.Repair(Options with { Disk = new FaultyDisk(Fault.FullDisk, failingStep) }).Places[1];
        }
    }

    [Fact]
    public void A_copy_of_another_shard_gives_way_to_the_lacking_one()
    {
        byte[] data = Split(50_000);
        byte[][] stored = Stored();
        Change(1, _ => stored[4]);
        Assert.Equal("Intact Duplicate Intact Intact Intact Intact", States(Verify()));
        AssertRecovers(data, stored);
    }

    [Fact]
    public void A_repair_fills_a_new_place_and_never_creates_one()
    {
        Split(50_000);
        byte[][] stored = Stored();
        Directory.Delete(Places[2], recursive: true);
        Assert.Equal([3], Repair().LackingShards);
        Assert.False(Directory.Exists(Places[2]));

        Places = [Directory.CreateDirectory(Beside("disk6")).FullName, .. Places];
        Assert.Empty(Repair().LackingShards);
        AssertSame(stored[2], File.ReadAllBytes(FileOn(6)));
    }

    [Fact]
    public void A_split_refuses_what_would_lose_data_and_leaves_nothing_behind()
    {
        byte[] data = Split(1000);
        string[] places = Places;
        Assert.Contains("already stored", Refusal(places, Name, Options with { Overwrite = false }));
        Assert.Contains("only in case", Refusal(places, "Backup", Options));
        Assert.Contains("same place", Refusal([.. places, Beside("disk0/.")], Name, Options));
        Assert.Contains("twice", Refusal([.. places, places[0]], Name, Options));
        Assert.Contains("slash", Refusal(places, "../up", Options));
        Assert.Contains("from 1 to 3", Refusal(places[..4], Name, Options));
        Assert.Contains("no such folder", Refusal([.. places, Beside("unmounted/disk")], Name, Options));
        Assert.Contains("not a remote", Refusal([.. places, "rclone:some/folder"], Name, Options));
        Assert.False(Directory.Exists(Beside("unmounted")));
        Assert.Equal(["backup.shard"], FilesOn(0));
        AssertSame(data, Join());

        static string Refusal(string[] places, string name, ShardOptions options) =>
            Assert.ThrowsAny<Exception>(() => ShardSet.Split(Stream.Null, name, 4, places, options)).Message;
    }

    [Fact]
    public void A_second_split_is_refused_while_the_first_runs()
    {
        Exception? second = null;
        void SplitAgain() => second = Record.Exception(() => Split(9));
        byte[] data = Split(1000, options: Options with { BeforeCommit = SplitAgain });
        Assert.Contains("locked", Assert.IsType<IOException>(second).Message);
        AssertSame(data, Join());
    }

    [Fact]
    public void A_listing_does_not_call_truncated_shards_readable()
    {
        Split(3 * MiB);
        Array.ForEach([0, 1, 2], place => Change(place, bytes => bytes[..100_000]));
        Assert.Equal(SetStatus.Unrepairable, ShardSet.List(Places, Options).Names.Single().Status);
    }

    [Fact]
    public void A_shard_of_a_later_format_is_refused_and_not_repaired_away()
    {
        Split(10);
        Change(0, bytes =>
        {
            bytes[4] = 2;
            return bytes.Overwrite(40, BitConverter.GetBytes(CellHeader.Code.Parity(bytes.AsSpan(..40))));
        });
        Assert.Throws<UnrecognisedFormatException>(() => Join());
        Assert.Throws<UnrecognisedFormatException>(() => Repair());
        Assert.Contains("newer version", ShardSet.List(Places, Options).Names.Single().Warnings.Single());
    }

    [Fact]
    public void A_listing_has_each_name_and_says_whether_it_can_be_read()
    {
        Split(12_345);
        ShardSet.Split(new MemoryStream([1]), "other", 5, Places, Options);
        File.WriteAllText(Beside("disk0/notes.txt"), "not a shard");
        ShardListing listing = ShardSet.List([.. Places[..4], Beside("gone")], Options);
        Assert.Equal(
            [("backup", 12_345, SetStatus.Repairable), ("other", 1, SetStatus.Unrepairable)],
            listing.Names.Select(report => (report.Name, (int)report.Version!.Length!, report.Status)));
        Assert.Equal(Beside("gone"), listing.Unreachable.Single().Place);
    }

    [Fact]
    public void Places_on_one_device_get_a_warning() =>
        Assert.Contains("one device", ShardSet.Split(Stream.Null, Name, 4, Places, Options).Warnings.Single());
}
