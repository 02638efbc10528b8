using FecStream.Streaming;

namespace FecStream.Tests;

/// <summary>Tests parity files that have valid digests but forged or wrongly computed content.</summary>
public class UntrustedParityTests : SetTest
{
    [Theory]
    [InlineData("/absolute")]
    [InlineData("../up")]
    [InlineData("..")]
    [InlineData("")]
    [InlineData("folder/../../up")]
    [InlineData("folder//twice")]
    [InlineData("link/through")]
    [InlineData("no/parent")]
    [InlineData("link")]
    public void A_path_that_is_not_one_plain_name_in_a_listed_folder_is_refused(string path)
    {
        TreeEntry[] entries =
            [NewEntry("folder", EntryKind.Folder), NewEntry("link", EntryKind.Link) with { Target = ".." },
                NewEntry(path, EntryKind.File)];
        Forge([.. entries.Order(Comparer<TreeEntry>.Create((a, b) => TreeEntry.Compare(a.Path, b.Path)))]);
        Assert.Contains("not allowed", Assert.Throws<UnrecognisedFormatException>(() => ParitySet.Repair(Set)).Message);
        Assert.Equal(["tree.fecp"], HomeFiles);
    }

    [LinuxFact]
    public void A_link_in_the_way_is_never_written_through_and_set_id_bits_do_not_come_back()
    {
        Write("folder/file", [1]);
        Write("program", Random.Bytes(100));
        Write("single", [2]);
        Shell("chmod 6755 program; mkdir ../outside; echo mine > ../outside/file");
        Protect();
        Shell("rm -r folder program single; ln -s ../outside folder; ln -s ../outside/file single");
        string[] outside = Snapshot(Beside("outside"));
        Assert.Equal(
            ["program"], ParitySet.Repair(Set).Files.Where(file => file.WasRestored).Select(file => file.Path));
        Assert.Equal(0b111_101_101, FileStat.Of(PathOf("program"))!.Value.Mode);

        Shell("mkdir ../copy; ln -s ../outside ../copy/folder");
        var everything = new RepairOptions { RestoreModified = true, Overwrite = true };
        Assert.Throws<IOException>(() => ParitySet.Repair(Set, everything with { Destination = Beside("copy") }));
        ParitySet.Repair(Set, everything);
        Assert.Equal("folder.modified New, single.modified New", Summary(ParitySet.Verify(Set)));
        Assert.Equal(outside, Snapshot(Beside("outside")));
    }

    [Fact]
    public void A_recorded_name_does_not_lead_to_a_hidden_folder()
    {
        Directory.CreateDirectory(Beside(".ssh"));
        Forge([NewEntry("authorized_keys", EntryKind.File)], name: ".ssh");
        Assert.Throws<ArgumentException>(() => ParitySet.Repair(Set));
        Assert.Empty(Snapshot(Beside(".ssh")));
    }

    [Fact]
    public void Any_change_to_an_index_or_a_header_ends_in_a_report_or_a_clear_failure()
    {
        foreach (var random in Seeded.Randoms(300))
        {
            Clear();
            Forge(
                [NewEntry("a", EntryKind.Folder), NewEntry("a/b", EntryKind.File),
                    NewEntry("c", EntryKind.File, size: 70_000)],
                change: index =>
                index.Bytes.Set(
                    random.NextInt64(index.Layout.HashesAt, index.Layout.IndexBytes), (byte)random.Next(256)));
            if (random.Next(3) == 0)
            {
                byte[] page = File.ReadAllBytes(Set)[..Sector].Overwrite(random.Next(4, 46), [(byte)random.Next(256)]);
                File.WriteAllBytes(
                    Set, page.Overwrite(50, BitConverter.GetBytes(PageHeader.Code.Parity(page.AsSpan(0, 50)))));
            }

            var failure = Record.Exception(() => ParitySet.Repair(Set, new() { Base = Root, Disk = new FaultyDisk() }));
            Assert.True(failure is null or UnrecognisedFormatException or SetLostException, $"{failure}");
            Assert.Subset(new HashSet<string> { "tree", "tree.fecp" }, HomeFiles.ToHashSet());
        }
    }

    [Fact]
    public void Parity_that_was_wrong_from_the_start_is_found_by_recomputing_it()
    {
        Album(files: 3);
        Protect();
        byte[] right = File.ReadAllBytes(Set);
        MiscomputeParityCell(0);
        Assert.False(ParitySet.Verify(Set).IsParityDamaged);
        Assert.True(ParitySet.Repair(Set, new() { CheckParity = true }).WasParityRestored);
        Assert.Equal(right, File.ReadAllBytes(Set));
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(3, 1)]
    [InlineData(0, 6)]
    [InlineData(5, 12)]
    public void A_parity_cell_that_was_wrong_from_the_start_costs_no_more_than_a_lost_one(
        int wrongCell, int rottedCells)
    {
        byte[] data = Write("a", Random.Bytes(130 * Sector));
        Assert.Equal(13, Protect().Set!.ParityRows);
        byte[] right = File.ReadAllBytes(Set);
        MiscomputeParityCell(wrongCell);
        Rot("a", bytes => bytes.Overwrite(9 * Sector, Random.Bytes(rottedCells * Sector)));
        ParitySet.Repair(Set, new() { CheckParity = wrongCell > 0 });
        Assert.Equal(data, Read("a"));
        Assert.Equal(right, File.ReadAllBytes(Set));
    }

    private void MiscomputeParityCell(int number)
    {
        byte[] whole = File.ReadAllBytes(Set), wrong = Random.Bytes(Sector);
        using var parity = ParityFile.Open(Set, exclusive: true, DiskReader.Cached, null, default);
        using var output = new PendingFile(Set, new Disk());
        long cell = parity.Index.Layout.DataCells + number;
        output.Write(whole, 0);
        SetWriter.WriteParity(output, parity.Index.Layout, cell, wrong);
        parity.Index.SetSums(cell, CellChecksums.Of(wrong));
        SetWriter.WriteIndex(output, parity.Index, default);
        output.Commit(0b110_000_000, parity);
    }

    private static TreeEntry NewEntry(string path, EntryKind kind, long size = 0) =>
        new(path, new FileStat(kind, size, default, 0b111_101_101, 0));

    private void Forge(TreeEntry[] list, string name = "tree", Action<SetIndex>? change = null)
    {
        var entries = new EntryTable(null);
        Array.ForEach(list, entries.Add);
        using var index =
            SetIndex.Create(new StoredSetSettings(name, IsFolder: true, 0b111_101_101, 10, []), entries, null);
        using var output = new PendingFile(Set, new FaultyDisk());
        change?.Invoke(index);
        output.Begin(index.Layout.StoredBytes);
        SetWriter.WriteIndex(output, index, default);
        output.Commit(0b110_000_000, null);
    }
}
