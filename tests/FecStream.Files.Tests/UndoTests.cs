namespace FecStream.Tests;

/// <summary>
/// Undoing repairs: what is restored, what is left alone, and what a damaged or forged record can do.
/// </summary>
public class UndoTests : SetTest
{
    [Fact]
    public void Whatever_a_repair_replaces_comes_back_as_an_edit()
    {
        foreach (var random in Seeded.Randoms(40))
        {
            Clear();
            byte[] right = Write("a", random.Bytes((int)Math.Pow(2, 18 * random.NextDouble())));
            ParitySet.Protect(Root, options: new() { Redundancy = 100, Disk = new FaultyDisk() });
            int at = random.Next(right.Length), length = 1 + random.Next(right.Length - at);
            byte[] mine = WriteKeepingTime("a", bytes => random.Next(5) switch
            {
                0 => bytes.Delete(at, length),
                1 => bytes.Insert(at, random.Bytes(length)),
                2 => [.. bytes, .. new byte[length]],
                3 => bytes[..at],
                _ => Spoilt(bytes),
            });
            Assert.NotNull(
                ParitySet.Repair(Set, new() { Disk = new FaultyDisk(), PiecesInABatch = 7 }).Files.Single().UndoRecord);
            Assert.Equal(right, Read("a"));
            Assert.Equal(UndoStatus.Undone, Undo().Files.Single().Status);
            Assert.Equal(FileStatus.Modified, ParitySet.Repair(Set).Files.Single().Status);
            Assert.Equal(mine, Read("a"));
            Assert.Empty(Undo().Files);
        }
    }

    [Fact]
    public void Only_the_last_repair_of_the_chosen_files_is_undone()
    {
        Album();
        Protect();
        byte[] other = Read("1/1.jpg");
        Rot("0/0.jpg", Spoilt);
        Rot("1/1.jpg", Spoilt);
        ParitySet.Repair(Set);
        byte[] second = WriteKeepingTime("0/0.jpg", bytes => [7, .. bytes]);
        ParitySet.Repair(Set);
        Assert.Throws<ArgumentException>(() => Undo("2.jpg"));
        Assert.Equal("0/0.jpg", Undo("0/").Files.Single().Path);
        Assert.Equal([second, other], [Read("0/0.jpg"), Read("1/1.jpg")]);
    }

    [Theory]
    [InlineData("elsewhere")]
    [InlineData("in the repaired piece")]
    [InlineData("by one old sector")]
    [InlineData("in length")]
    public void A_file_that_has_changed_since_is_left(string how)
    {
        Write("a", Random.Bytes(100 * KiB));
        Protect(20);
        byte[] damaged = WriteKeepingTime("a", bytes => bytes.Overwrite(Sector, Random.Bytes(Sector)));
        ParitySet.Repair(Set);
        byte[] newer = WriteKeepingTime("a", bytes => how switch
        {
            "elsewhere" => Spoilt(bytes),
            "in the repaired piece" => bytes.Overwrite(Sector + 9, "mine"u8),
            "by one old sector" => bytes.Overwrite(Sector, damaged.AsSpan(Sector, 512)),
            _ => [.. bytes, 0],
        });
        Assert.Equal(UndoStatus.Changed, Undo().Files.Single().Status);
        Assert.Equal(newer, Read("a"));
    }

    [LinuxFact]
    public void Moves_and_deletions_that_a_repair_took_back_are_made_again_and_nothing_is_destroyed()
    {
        Album(files: 6);
        Shell("ln -s 0 link; mkdir empty");
        Protect(100);
        byte[] deleted = Read("2/2.jpg");
        Shell("mv 0 moved; rm -r 2 link empty 1/1.jpg; mkdir 1/1.jpg; echo mine > 1/1.jpg/note");
        string[] mine = Snapshot();
        Assert.All(
            ParitySet.Repair(Set, new() { RestoreModified = true }).Files.Where(file => file.Status != FileStatus.New),
            file => Assert.True(file.WasRestored));
        var undone = Undo().Files;
        Assert.Equal(mine, Snapshot());
        Assert.Equal(deleted, File.ReadAllBytes(undone.Single(file => file.Path == "2/2.jpg").MovedTo!));
    }

    [LinuxFact]
    public void With_no_room_for_the_record_only_what_is_surely_rot_is_repaired()
    {
        Album();
        Protect();
        byte[] right = Read("0/0.jpg"), mine = WriteKeepingTime("1/1.jpg", Spoilt);
        Rot("0/0.jpg", Spoilt);
        var files = ParitySet.Repair(Set, new() { Disk = new FaultyDisk { Room = 100 * KiB } }).Files;
        Assert.Equal([right, mine], [Read("0/0.jpg"), Read("1/1.jpg")]);
        Assert.Equal((true, null, false), (files[0].WasRestored, files[0].UndoRecord, files[1].WasRestored));
        Assert.Contains("no room", files[1].Error);
        Assert.False(Directory.Exists(UndoFolder));
    }

    [LinuxFact]
    public void On_a_nearly_full_disk_a_small_file_is_still_confirmed_whole_before_any_of_it_is_written()
    {
        Album();
        byte[] right = Write("small", Random.Bytes(20 * KiB));
        Protect();
        Rot("small", bytes => Random.Bytes(bytes.Length));
        HashSet<int> writesAtFlushes = [];
        FaultyDisk disk = null!;
        disk = new()
        {
            Room = 20 * KiB,
            FileLength = right.Length,
            OnFlush = () => writesAtFlushes.Add(disk.DataWrites.Count),
        };

        ParitySet.Repair(Set, new() { Disk = disk });

        Assert.Equal(right, Read("small"));
        Assert.Equal([0, disk.DataWrites.Count], writesAtFlushes.Order());
    }

    [LinuxFact]
    public void The_repair_of_one_copy_is_not_undone_in_another()
    {
        byte[] right = Write("a", Random.Bytes(100 * KiB));
        Protect();
        Shell("cp -a . ../backup");
        byte[] spoilt = WriteKeepingTime(Beside("backup/a"), Spoilt);
        ParitySet.Repair(Set, new() { Base = Beside("backup") });
        Assert.Single(Undo().OtherBases);
        ParitySet.Undo(Set, new() { Base = Beside("backup") });
        Assert.Equal([right, spoilt], [Read("a"), Read(Beside("backup/a"))]);
    }

    [Fact]
    public void A_record_with_any_damage_gives_the_old_bytes_or_leaves_the_file()
    {
        byte[] right = Write("a", Random.Bytes(9000));
        Protect(100);
        byte[] mine = WriteKeepingTime("a", bytes => [.. Spoilt(bytes), 1]);
        string path = ParitySet.Repair(Set).Files.Single().UndoRecord!;
        byte[] record = File.ReadAllBytes(path);
        foreach (var random in Seeded.Randoms(300))
        {
            int at = random.Next(random.Next(2) == 0 ? 300 : record.Length);
            File.WriteAllBytes(path, random.Next(4) == 0 ? record[..at] : record.Overwrite(at, [(byte)~record[at]]));
            var report = Undo();
            Assert.True(
                report.RecordErrors.Count > 0 || report.Files.Single().Status == UndoStatus.Failed, $"Byte {at}");
            Assert.Equal(right, Read("a"));
        }

        File.WriteAllBytes(path, record);
        Undo();
        Assert.Equal(mine, Read("a"));
    }

    [LinuxFact]
    public void A_record_from_an_untrusted_source_cannot_lead_out_of_the_folder()
    {
        byte[] content = Write("a", [1]);
        Shell("mkdir ../outside; cp a ../outside/a; ln -s ../outside link");
        Protect();
        string[] outside = Snapshot(Beside("outside"));
        Directory.CreateDirectory(UndoFolder);
        foreach ((var kind, string path, string other) in (ValueTuple<UndoKind, string, string>[])[
            (UndoKind.CreatedFile, "../outside/a", ""), (UndoKind.CreatedFile, "link/a", ""),
            (UndoKind.CreatedFile, "a", "link/a"),
            (UndoKind.RenamedBack, "a", "../outside/b"), (UndoKind.RenamedBack, "a", "link/b"),
            (UndoKind.RenamedBack, "a", "link/c/d")])
        {
            var hash = CellHashScheme.ToDigest(ContentHash.Of(content));
            var entry = new UndoEntry(kind, path, other, 1, hash) { State = UndoState.Done };
            File.WriteAllBytes(
                Path.Join(UndoFolder, "000001.undo"),
                [.. UndoFormat.RecordHeader(new(Root, "", 0), 1), .. UndoFormat.EntryHeader(entry)]);
            Assert.DoesNotContain(Undo().Files, file => file.Status == UndoStatus.Undone);
            Assert.Equal(outside, Snapshot(Beside("outside")));
        }
    }
}
