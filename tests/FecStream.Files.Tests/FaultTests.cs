namespace FecStream.Tests;

/// <summary>
/// Injects a fault at each step that changes the disk, and checks that a later run without faults recovers.
/// </summary>
public class FaultTests : SetTest
{
    public static TheoryData<Fault> Faults => [Fault.Crash, Fault.FullDisk, Fault.ReadError];

    [LinuxFact]
    public void A_flush_that_fails_is_an_error()
    {
        using var closed = new Microsoft.Win32.SafeHandles.SafeFileHandle(1_000_000, ownsHandle: false);
        Assert.Throws<IOException>(() => new Disk().Flush(closed));
    }

    [LinuxFact]
    public void Another_name_of_a_file_cannot_be_its_parity_file()
    {
        Write("a", [1]);
        Shell("ln a A");
        Assert.Throws<ArgumentException>(() =>
            ParitySet.Protect(PathOf("a"), PathOf("A"), new() { IfExists = ExistingSet.Replace }));
    }

    [Theory]
    [MemberData(nameof(Faults))]
    public void Protect_leaves_no_set_or_a_valid_one(Fault fault)
    {
        Album(files: 3);
        AtEveryStep(fault, 15, () => File.Delete(Set),
            disk => ParitySet.Protect(Root, options: new() { Disk = disk }), () =>
        {
            Assert.True(
                !File.Exists(Set) || ParitySet.Verify(Set, new() { CheckParity = true }).Status == SetStatus.Intact);
            Assert.Equal(
                3, ParitySet.Protect(
                    Root, options: new() { IfExists = ExistingSet.Update, Disk = new FaultyDisk() }).Set!.FileCount);
        });
    }

    [Theory]
    [MemberData(nameof(Faults))]
    public void An_update_leaves_the_old_set_or_the_new_one(Fault fault)
    {
        Album(files: 3);
        Protect();
        byte[] old = File.ReadAllBytes(Set);
        Write("0/0.jpg", Random.Bytes(70 * KiB));
        Update();
        byte[] updated = File.ReadAllBytes(Set);
        var update = new ProtectOptions { IfExists = ExistingSet.Update };
        AtEveryStep(
            fault,
            15,
            () => File.WriteAllBytes(Set, old),
            disk => ParitySet.Protect(Root, options: update with { Disk = disk }),
            () =>
        {
            Assert.Contains(File.ReadAllBytes(Set), new[] { old, updated });
            ParitySet.Protect(Root, options: update with { Disk = new FaultyDisk() });
            Assert.Equal(updated, File.ReadAllBytes(Set));
        });
    }

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_repair_is_finished_by_the_next(Fault fault)
    {
        // The parity is nearly used up, and the shifted files are many times larger than the parity. If any step lost
        // data, the next repair would fail.
        Dictionary<string, byte[]> files = new()
        {
            ["burst"] = Random.Bytes(30 * KiB),
            ["edited"] = Random.Bytes(5 * KiB),
            ["folder/gone"] = Random.Bytes(100),
            ["renamed"] = Random.Bytes(20 * KiB),
            ["shifted"] = Random.Bytes((150 * KiB) + 1),
        };
        files.ToList().ForEach(file => Write(file.Key, file.Value));
        var times = files.Keys.ToDictionary(name => name, name => File.GetLastWriteTimeUtc(PathOf(name)));
        Protect(22);
        (string[] before, byte[] parity) = (Snapshot(), File.ReadAllBytes(Set));
        byte[] edit = files["edited"].Overwrite(9, "edit"u8);
        var repair = new RepairOptions { RestoreModified = true, PiecesInABatch = 8 };
        AtEveryStep(fault, 100, Damage, disk => ParitySet.Repair(Set, repair with { Disk = disk }), () =>
        {
            Assert.DoesNotContain(
                ParitySet.Verify(Set).Files, file => file is { Status: FileStatus.Modified, Path: not "edited" });
            var report = ParitySet.Repair(Set, repair with { Disk = new FaultyDisk() });
            string[] kept = Directory.GetFiles(Root, "edited.modified*");
            Assert.Contains(kept, path => File.ReadAllBytes(path).SequenceEqual(edit));
            Array.ForEach(kept, File.Delete);
            Assert.True(
                before.SequenceEqual(Snapshot()), $"{Summary(report)}: {string.Join(", ", Snapshot().Except(before))}");
            Assert.Equal(parity, File.ReadAllBytes(Set));
        });

        void Damage()
        {
            Directory.Delete(Root, recursive: true);
            Put("burst", "burst", bytes => [.. bytes.Overwrite(5000, new byte[5000]), 1]);
            Put("renamed", "other", bytes => bytes);
            Put("shifted", "shifted", bytes => bytes.Delete(100 * KiB, 900).Insert(9 * KiB, new byte[300]));
            Write("edited", edit);
            File.WriteAllBytes(Set, parity[..^100]);
        }

        void Put(string name, string at, Func<byte[], byte[]> change)
        {
            Write(at, change(files[name]));
            File.SetLastWriteTimeUtc(PathOf(at), times[name]);
        }
    }

    [Fact]
    public void After_a_crash_an_edit_is_not_overwritten_and_a_half_repaired_file_is_not_taken_for_one()
    {
        byte[] data = Write("a", Random.Bytes(200 * KiB));
        var time = File.GetLastWriteTimeUtc(PathOf("a"));
        Protect(30);
        byte[] parity = File.ReadAllBytes(Set), damaged = data.Overwrite(5000, new byte[30_000]);
        foreach (int editAt in new[] { -1, 20_000, 100_000 })
        {
            AtEveryStep(Fault.Crash, 12, Damage,
                disk => ParitySet.Repair(Set, new() { Disk = disk, PiecesInABatch = 4 }), () =>
            {
                byte[] expected = editAt < 0 ? data : Write("a", Read("a").Overwrite(editAt, "my edit"u8));
                if (editAt < 0)
                {
                    ParitySet.Protect(Root, options: new() { IfExists = ExistingSet.Update, Disk = new FaultyDisk() });
                }

                ParitySet.Repair(Set, new() { Disk = new FaultyDisk() });
                Assert.Equal(expected, Read("a"));
            });
        }

        void Damage()
        {
            File.WriteAllBytes(Set, parity);
            Write("a", damaged);
            File.SetLastWriteTimeUtc(PathOf("a"), time);
        }
    }

    [Fact]
    public void A_journal_waits_for_a_disk_that_is_not_mounted()
    {
        // The two halves of the file are swapped, so the repair overwrites its own source. Midway, only the journal has
        // all the bytes.
        byte[] data = Write("a", Random.Bytes(128 * KiB));
        Protect();
        AtEveryStep(Fault.Crash, 30, Swap,
            disk => ParitySet.Repair(Set, new() { Disk = disk, PiecesInABatch = 4 }), () =>
        {
            Directory.Move(Root, Beside("away"));
            ParitySet.Repair(Set, new() { Disk = new FaultyDisk() });
            Directory.Move(Beside("away"), Root);
            ParitySet.Repair(Set, new() { Disk = new FaultyDisk() });
            Assert.Equal(data, Read("a"));
        });

        void Swap() => Rot("a", bytes => [.. bytes[(64 * KiB)..], .. bytes[..(64 * KiB)]]);
    }

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_write_that_a_repair_replaces_comes_back_wherever_the_repair_was_cut_short(Fault fault)
    {
        byte[] data = Write("a", Random.Bytes(90 * KiB)), mine = data.Insert(5, Random.Bytes(3000));
        Protect(30);
        AtEveryStep(fault, 40, Tag, disk => ParitySet.Repair(Set, new() { Disk = disk, PiecesInABatch = 8 }), () =>
        {
            ParitySet.Repair(Set, new() { Disk = new FaultyDisk() });
            Assert.Equal(data, Read("a"));
            Undo();
            Assert.Equal(mine, Read("a"));
        });

        void Tag()
        {
            Write("a", data);
            Protect(30);
            WriteKeepingTime("a", _ => mine);
        }
    }

    [Theory]
    [MemberData(nameof(Faults))]
    public void An_undo_is_finished_by_the_next(Fault fault)
    {
        string[] mine = [];
        AtEveryStep(fault, 25, Repair, disk => ParitySet.Undo(Set, new() { Disk = disk }), () =>
        {
            // A file that is a mixture of both versions must not be classified as an edit.
            Assert.All(
                ParitySet.Verify(Set).Files.Where(file => file.Status == FileStatus.Modified),
                file => Assert.Contains(PathOf(file.Path) + Convert.ToHexString(Read(file.Path)), mine));
            Assert.All(Undo().Files, file => Assert.Equal(UndoStatus.Undone, file.Status));
            Assert.Equal(mine, Contents());
        });

        void Repair()
        {
            Clear();
            Array.ForEach(["cut", "gone", "renamed", "tagged"], name => Write(name, Random.Bytes(10 * KiB)));
            ParitySet.Protect(Root, options: new() { Redundancy = 100, Disk = new FaultyDisk() });
            WriteKeepingTime("cut", bytes => Spoilt(bytes)[..5000]);
            WriteKeepingTime("tagged", bytes => [1, 2, 3, .. bytes]);
            File.Delete(PathOf("gone"));
            File.Move(PathOf("renamed"), PathOf("other"));
            mine = Contents();
            Assert.Equal(
                4, ParitySet.Repair(Set, new() { Disk = new FaultyDisk() }).Files.Count(file => file.WasRestored));
        }

        string[] Contents() =>
            [.. Directory.GetFiles(Root).Order().Select(path => path + Convert.ToHexString(File.ReadAllBytes(path)))];
    }

    private void AtEveryStep(Fault fault, int leastSteps, Action prepare, Action<Disk> run, Action recover)
    {
        for (int step = 0; ; step++)
        {
            prepare();
            var disk = new FaultyDisk(fault, step);
            var failure = Record.Exception(() => run(disk));
            Assert.True(
                failure is null or CrashException or IOException or SetLostException, $"Step {step}: {failure}");
            failure = Record.Exception(recover);
            Assert.True(failure is null, $"After a fault at step {step}: {failure}");
            Assert.Equal(["tree", "tree.fecp"], HomeFiles);
            if (!disk.HasStruck)
            {
                Assert.InRange(step, leastSteps, 1000);
                return;
            }
        }
    }
}
