using FecStream.Streaming;

namespace FecStream.Tests;

/// <summary>Repairs on a disk with read errors, failed writes, or content that differs from the page cache.</summary>
public class FailingDiskTests : SetTest
{
    private const int Length = 300_001;
    private const int LastSector = Length / Sector;

    private readonly byte[] _right;

    public FailingDiskTests()
    {
        Album(files: 3);
        _right = Write("0/a", Random.Bytes(Length));
        Protect();
    }

    [Fact]
    public void An_unreadable_last_sector_is_written_whole_and_the_file_keeps_its_length_and_time()
    {
        string[] before = Snapshot();
        var disk = new FaultyDisk { FileLength = Length, BadSectors = [LastSector] };
        Assert.True(ParitySet.Repair(Set, new() { Disk = disk }).Files.Single().WasRestored);
        Assert.Empty(disk.BadSectors);
        Assert.Equal(before, Snapshot());
    }

    [Fact]
    public void A_file_that_cannot_be_written_keeps_its_time_and_holds_up_no_other()
    {
        string[] right = Snapshot();
        var disk = new FaultyDisk { FileLength = Length, FailsWrites = true };
        Rot("0/a", Spoilt);
        foreach (string later in (string[])["1/1.jpg", "2/2.jpg"])
        {
            Rot(later, Spoilt);
            var files = ParitySet.Repair(Set, new() { Disk = disk }).Files;
            Assert.Equal(
                [("0/a", FileStatus.Damaged, false), (later, FileStatus.Damaged, true)],
                files.Select(file => (file.Path, file.Status, file.WasRestored)));
            Assert.Null(ParitySet.Protect(Root, options: new() { IfExists = ExistingSet.Update, Disk = disk }).Set);
        }

        ParitySet.Repair(Set);
        Assert.Equal(right, Snapshot());
        Assert.Equal(["tree", "tree.fecp"], HomeFiles);
    }

    [Fact]
    public void A_repair_that_does_not_read_back_is_not_reported_as_one()
    {
        Rot("0/a", Spoilt);
        var file = ParitySet.Repair(
            Set, new() { Disk = new FaultyDisk { FileLength = Length, LosesWrites = true } }).Files.Single();
        Assert.False(file.WasRestored);
        Assert.Contains("read back", file.Error);

        Clear();
        Write("a", _right);
        Protect(100);
        File.Delete(PathOf("a"));
        file = ParitySet.Repair(
            Set, new() { Disk = new FaultyDisk { FileLength = Length, WipedOnTheMedium = [3] } }).Files.Single();
        Assert.False(file.WasRestored);
    }

    [Fact]
    public void A_write_during_a_repair_is_not_overwritten()
    {
        Rot("0/a", Spoilt);
        byte[]? mine = null;
        string journal = Beside(InternalFileNames.Journal("tree.fecp"));
        var disk = new FaultyDisk
        {
            OnFlush = () =>
            mine ??= File.Exists(journal) ? Write("0/a", Random.Bytes(Length)) : null
        };
        Assert.Contains("changed during", ParitySet.Repair(Set, new() { Disk = disk }).Files.Single().Error);
        Assert.Equal(mine, Read("0/a"));
    }

    [Theory]
    [InlineData(Length)]
    [InlineData(12 * Sector)]
    public void A_write_in_the_middle_of_a_batch_is_neither_overwritten_nor_cut_off(int at)
    {
        Rot("0/a", bytes => bytes.Overwrite(10 * Sector, Random.Bytes(3 * Sector)));
        FaultyDisk disk = null!;
        disk = new FaultyDisk { FileLength = Length, OnRead = WriteOnceTheRepairHasBegun };
        Assert.Contains("changed during", ParitySet.Repair(Set, new() { Disk = disk }).Files.Single().Error);
        ParitySet.Repair(Set);
        Assert.Equal("mine"u8.ToArray(), Read("0/a")[at..(at + 4)]);

        void WriteOnceTheRepairHasBegun()
        {
            if (disk.DataWrites.Count == 1)
            {
                using var file = Disk.Open(PathOf("0/a"), FileAccess.ReadWrite);
                RandomAccess.Write(file, "mine"u8, at);
            }
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(60)]
    public void The_medium_is_checked_and_the_cache_makes_up_for_what_parity_cannot(int sectors)
    {
        var disk = new FaultyDisk
        {
            FileLength = Length,
            WipedOnTheMedium =
            [.. Enumerable.Range(2, sectors).Select(i => (long)i)]
        };
        Assert.Equal(SetStatus.Intact, ParitySet.Verify(Set, new() { Disk = disk, Cached = true }).Status);
        Assert.Equal("0/a Damaged", Summary(ParitySet.Repair(Set, new() { Disk = disk })));
        Assert.Empty(disk.WipedOnTheMedium);
        Assert.Equal(_right, Read("0/a"));
    }

    [Fact]
    public void A_direct_read_gives_the_same_bytes_at_any_offset_and_length()
    {
        using var file = Disk.Open(PathOf("0/a"), FileAccess.Read);
        foreach (var random in Seeded.Randoms(200))
        {
            byte[] buffer = new byte[(int)Math.Pow(2, 19 * random.NextDouble())];
            int offset = random.Next(Length + Sector), read = new Disk().Read(file, buffer, offset, ReadFrom.Medium);
            Assert.Equal(_right.Skip(offset).Take(buffer.Length), buffer[..read]);
        }
    }

    [Fact]
    public void Pieces_read_the_same_in_any_order()
    {
        using var file = Disk.Open(PathOf("0/a"), FileAccess.Read);
        var reader = PieceReader.Of(
            new DiskReader(new FaultyDisk { FileLength = Length, BadSectors = [30] }, ReadFrom.Cache), file, Length);
        int[] all = [.. Enumerable.Range(0, LastSector + 2)];
        foreach (int piece in all.Concat(all.Reverse()).Concat(Random.GetItems(all, 100)))
        {
            byte[] expected = [.. _right.Skip(piece * Sector).Take(piece == 30 ? 0 : Sector)];
            Assert.Equal([.. expected, .. new byte[Sector - expected.Length]],
                reader.Read(piece, out bool isUnreadable).ToArray());
            Assert.Equal(piece == 30, isUnreadable);
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_read_error_is_damage_whatever_the_time_but_never_a_reason_to_undo_an_edit(bool isEdited)
    {
        byte[] now = Write("0/a", isEdited ? Spoilt(_right) : _right);
        var disk = new FaultyDisk { FileLength = Length, BadSectors = [2] };
        Assert.Null(ParitySet.Protect(Root, options: new() { IfExists = ExistingSet.Update, Disk = disk }).Set);

        ParitySet.Repair(Set, new() { Disk = disk, Destination = Beside("copy") });
        Assert.Equal(isEdited ? 3 : 4, Directory.GetFiles(Beside("copy"), "*", SearchOption.AllDirectories).Length);

        Assert.Equal(!isEdited, ParitySet.Repair(Set, new() { Disk = disk }).Files.Single().WasRestored);
        Assert.Equal(now, Read("0/a"));
    }

    [Fact]
    public void An_update_repairs_a_bad_sector_in_a_file_that_was_moved_and_never_drops_it()
    {
        File.Move(PathOf("0/a"), PathOf("moved"));
        var update = new ProtectOptions
        {
            IfExists = ExistingSet.Update,
            Disk =
            new FaultyDisk { FileLength = Length, BadSectors = [2] }
        };
        Assert.Null(ParitySet.Protect(Root, options: update).Set);
        Assert.Equal(4, ParitySet.Protect(Root, options: update with { Repair = true }).Set!.FileCount);
        Assert.Equal(_right, Read("moved"));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_ddrescue_copy_is_repaired_by_its_map_although_it_has_a_new_time(bool isCutShort)
    {
        ParitySet.Protect(PathOf("0/a"), Beside("a.fecp"));
        ByteRange[] bad =
            [new(0x10000, 0x4000), new(0x20200, 0x200), new(isCutShort ? Length - 5000 : Length, 1L << 40)];
        byte[] copy = _right.Overwrite(0x10000, new byte[0x4000]).Overwrite(0x20200, new byte[0x200]);
        Write("rescued", isCutShort ? copy[..^5000] : copy);
        var options = new RepairOptions { Base = PathOf("rescued"), Erasures = new(bad) };
        Assert.Equal(DifferenceCause.ReadError, ParitySet.Repair(Beside("a.fecp"), options).Files.Single().Cause);
        Assert.Equal(_right, Read("rescued"));

        // A failing disk may also have returned wrong bytes without an error.
        Write("rescued", Spoilt(copy));
        Assert.NotNull(ParitySet.Repair(Beside("a.fecp"), options).Files.Single().UndoRecord);
        Assert.Equal(_right, Read("rescued"));
    }

    [Fact]
    public void A_block_device_is_compared_by_content_and_has_no_time_to_go_by()
    {
        var recorded = new TreeEntry("image", FileStat.Of(PathOf("0/a"))!.Value);
        var device = recorded.Stat with { Modified = FileTime.Now, IsBlockDevice = true };
        var evidence =
            new EvidenceCollector(
                new WriteDetector(new ProtectedTree(Root, true), Set, FileStat.Of(Set)!.Value, isPart: false));
        Assert.Equal(
            DifferenceCause.RotOrWrite, RepairPolicy.CauseOf(evidence.Collect(recorded, device, PathOf("0/a"))));
    }

    [LinuxFact]
    public void A_rescue_copy_has_what_was_added_since_and_a_renamed_file_once()
    {
        Shell("mkdir -p added/empty; echo new > added/file; ln -s file added/link");
        string[] right = Snapshot();
        Rot("0/a", Spoilt);
        Shell("mkdir moved; mv 1/1.jpg moved");
        ParitySet.Repair(Set, new() { Destination = Beside("copy") });
        Assert.Equal(right, Snapshot(Beside("copy")));
    }
}
