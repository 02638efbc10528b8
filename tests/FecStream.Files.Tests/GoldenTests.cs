using System.Security.Cryptography;

namespace FecStream.Tests;

/// <summary>
/// Reads parity files, journals and undo records that a release wrote. If one of these tests fails, users' files no
/// longer open: fix the code, and never regenerate the golden file.
/// </summary>
public class GoldenTests : SetTest
{
    [LinuxFact]
    public void A_folder_comes_back_from_its_set_alone_and_gives_the_same_set_again()
    {
        byte[] golden = Golden("v1-folder.fecp");
        File.WriteAllBytes(Set, golden[Sector..]);
        Assert.All(ParitySet.Repair(Set).Files, file => Assert.True(file.WasRestored));
        Assert.Equal(Data(70_000), Read("photos/large"));
        Assert.Equal(Data(5000), Read("photos/写真.txt"));
        Assert.Equal("photos/large", new FileInfo(PathOf("link")).LinkTarget);
        Assert.Equal(
            (0, new FileTime(-1, 999_999_999), 0b110_000_000),
            FileStat.Of(PathOf("empty")) is { } stat ? (stat.Size, stat.Modified, stat.Mode) : default);
        Assert.Equal(golden, File.ReadAllBytes(Set));
        Assert.Equal(["*.tmp"], Update().Set!.Exclude);
        Assert.Equal(golden, File.ReadAllBytes(Set));
    }

    [Fact]
    public void A_file_of_several_groups_is_verified_and_repaired()
    {
        byte[] data = Data(1_300_000);
        File.WriteAllBytes(Set, Golden("v1-file.fecp"));
        Write("data", data.Delete(1000, 20_000).FlipBits(Random, 1e-6));
        File.SetLastWriteTimeUtc(PathOf("data"), DateTime.UnixEpoch.AddSeconds(1_600_000_000));
        var report = ParitySet.Repair(Set, new() { Base = Root, CheckParity = true });
        Assert.Equal(("data Damaged", false), (Summary(report), report.IsParityDamaged));
        Assert.Equal(data, Read("data"));
    }

    [Fact]
    public void A_journal_finishes_a_repair_that_was_killed_half_way()
    {
        byte[] data = Data(1_300_000);
        File.WriteAllBytes(Set, Golden("v1-file.fecp"));
        File.WriteAllBytes(Beside(".fecstream-d7f3993e9591d7c7.journal"), Golden("v1-file.journal"));
        Write("data", data.Overwrite(2 * Sector, new byte[10_000 - (2 * Sector)]));
        Assert.Equal("data Damaged", Summary(ParitySet.Verify(Set, new() { Base = Root })));
        ParitySet.Repair(Set, new() { Base = Root });
        Assert.Equal(data, Read("data"));
        Assert.Equal(["tree", "tree.fecp"], HomeFiles);
    }

    [LinuxFact]
    public void An_undo_record_takes_back_each_kind_of_repair()
    {
        File.WriteAllBytes(Set, Golden("v1-folder.fecp"));
        ParitySet.Repair(Set);
        File.WriteAllBytes(Path.Join(UndoFolder, "000001.undo"), Golden("v1.undo"));
        Assert.All(Undo().Files, file => Assert.Equal(UndoStatus.Undone, file.Status));
        Assert.Equal(["moved", "photos"], FileSystem.NamesIn(Root).Order());
        Assert.Equal([.. Data(70_000).Overwrite(5000, "mine"u8), .. "tail"u8], Read("photos/large"));
        Assert.Equal(Data(5000), Read("moved"));
    }

    [LinuxFact]
    public void Names_that_are_not_UTF_8_come_back_from_a_set_of_version_2()
    {
        File.WriteAllBytes(Set, Golden("v2-raw-names.fecp"));
        ParitySet.Repair(Set);
        Shell(@"test $(cat $'caf\xe9') = Latin-1; test $(readlink link) = $'caf\xe9'");
        Update();
        Assert.Equal(Golden("v2-raw-names.fecp"), File.ReadAllBytes(Set));
    }

    [Fact]
    public void A_part_gives_the_change_time_that_it_recorded()
    {
        File.WriteAllBytes(Set, Golden("v1-part-with-change-times.fecp"));
        var record = new ParityPart(1, IsHeld: false, Set, default).Load(new Disk(), default).Records.Single();
        Assert.Equal(("a", 1_798_106_803_702_942_705, true), (record.Path, record.Changed, record.StableFileId != 0));
    }

    private static byte[] Golden(string name) =>
        File.ReadAllBytes(Path.Combine(AppContext.BaseDirectory, "Golden", name));

    // The SHA-256 hashes of 0, 1, 2 and so on as 32-bit little-endian numbers, end to end.
    private static byte[] Data(int length) =>
        [.. Enumerable.Range(0, (length / 32) + 1).SelectMany(i => SHA256.HashData(BitConverter.GetBytes(i)))
            .Take(length)];
}
