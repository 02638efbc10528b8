using System.Security.Cryptography;

namespace FecStream.Tests;

/// <summary>
/// Parity files as a release wrote them. If one of these fails, users' sets no longer open: mend the code, and never regenerate
/// the file.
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
            FileFacts.Of(PathOf("empty")) is { } facts ? (facts.Size, facts.Modified, facts.Mode) : default);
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

    private static byte[] Golden(string name) => File.ReadAllBytes(Path.Combine(AppContext.BaseDirectory, "Golden", name));

    // The SHA-256 hashes of 0, 1, 2 and so on as 32-bit little-endian numbers, end to end.
    private static byte[] Data(int length) =>
        [.. Enumerable.Range(0, (length / 32) + 1).SelectMany(i => SHA256.HashData(BitConverter.GetBytes(i))).Take(length)];
}
