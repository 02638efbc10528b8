using FecStream.Streaming;

namespace FecStream.Tests;

/// <summary>Repairs of each kind of damage to the files and to the parity file.</summary>
public class RepairTests : SetTest
{
    [Fact]
    public void The_longest_burst_that_info_promises_is_repaired_wherever_it_lies()
    {
        foreach (var random in Seeded.Randoms(12))
        {
            Clear();
            Write("a", random.Bytes(random.Next(9000)));
            int size = Write("b", random.Bytes((int)Math.Pow(2, 15 + (7.5 * random.NextDouble())))).Length;
            double redundancy = random.Next(1, 101);
            int length = (int)Math.Min(size, Protect(redundancy).Set!.LongestBurst),
                at = random.Next(size - length + 1);
            AssertRestores(() => Rot("b", bytes => bytes.Overwrite(at, random.Bytes(length))), redundancy);
        }
    }

    [Fact]
    public void Bit_errors_in_every_cell_of_the_files_and_of_the_parity_are_repaired()
    {
        Album();
        AssertRestores(() =>
        {
            Array.ForEach(
                Directory.GetFiles(Root, "*", SearchOption.AllDirectories),
                path => Rot(path, bytes => bytes.FlipBits(Random, 3e-4)));
            Rot(Set, bytes => bytes.FlipBits(Random, 3e-4));
        });
    }

    [Theory]
    [InlineData(20 * KiB, 1)]
    [InlineData(3 * MiB, 15)]
    public void Inserted_and_deleted_bytes_cost_only_the_cells_that_they_touch(int size, int slips)
    {
        foreach (var random in Seeded.Randoms(8))
        {
            Clear();
            Write("a", random.Bytes(random.Next(9000)));
            Write("b", random.Bytes(size + random.Next(5000)));
            Write("c", random.Bytes(random.Next(9000)));
            AssertRestores(() =>
                Rot("b", bytes => Enumerable.Range(0, slips).Aggregate(bytes, (slipped, _) => random.Next(2) == 0
                    ? slipped.Delete(random.Next(slipped.Length - 3000), random.Next(1, 3000))
                    : slipped.Insert(random.Next(slipped.Length), random.Bytes(random.Next(1, 100_000))))));
        }
    }

    [Fact]
    public void A_shift_is_followed_through_bit_errors_through_equal_cells_and_when_sections_swap_places()
    {
        byte[] cell = Random.Bytes(Sector);
        Write(
            "periodic",
            [.. Random.Bytes(MiB), .. Enumerable.Repeat(cell, 300).SelectMany(bytes => bytes), .. new byte[MiB], 1]);
        Write("plain", Random.Bytes(2 * MiB));
        AssertRestores(() =>
            Rot("periodic", bytes => bytes.Delete(5, 1).Delete(MiB + 500_000, 77).Insert(3 * MiB, [9])));
        AssertRestores(() => Rot("plain", bytes => bytes.Insert(70_000, [1, 2, 3]).FlipBits(Random, 3e-5)));
        AssertRestores(() => Rot("plain", bytes => [.. bytes[(MiB + 7)..], .. bytes[..(MiB + 7)]]));
    }

    [Fact]
    public void Truncated_lengthened_and_emptied_files_get_their_length_back()
    {
        Album();
        Write("zeroes", new byte[MiB]);
        Write("empty", []);
        AssertRestores(() =>
        {
            Rot("0/0.jpg", bytes => bytes[..^9000]);
            Rot("1/1.jpg", bytes => [.. bytes, 0]);
            Rot("zeroes", _ => []);
            Rot("empty", _ => [1]);
        });
    }

    [Fact]
    public void Tiny_files_that_are_lost_from_every_cell_cost_only_their_own_bytes()
    {
        for (int i = 0; i < 3000; i++)
        {
            Write($"{i:0000}", Random.Bytes(Random.Next(300)));
        }

        var found = AssertRestores(
            () => Array.ForEach(Random.Distinct(100, 3000), i => File.Delete(PathOf($"{i:0000}"))), redundancy: 25);
        Assert.Equal(100, found.Files.Count);
    }

    [LinuxFact]
    public void A_whole_tree_comes_back_with_its_names_modes_times_and_links()
    {
        Album(files: 4);
        Array.ForEach(
            ["-rf", "a\nb", "c:\\d", "写真 📷", "\uFFFD", "\uFF01", "0.txt", "0-", new string('n', 255)],
            name => Write(name, Random.Bytes(9)));
        Shell("mkdir -p e/mpty; : > none; ln -s ../nowhere link; ln -s . loop; chmod 750 1; chmod 444 0/0.jpg; "
            + "touch -d @-5.123456789 none; touch -d @1000 e/mpty");
        var found = AssertRestores(() => Directory.Delete(Root, recursive: true), redundancy: 100);
        Assert.Contains("e/mpty Missing, link Missing", Summary(found));
        Assert.DoesNotContain(found.Files, file => file.Path is "0" or "e");
        Assert.Equal(new FileTime(1000, 0), FileStat.Of(PathOf("e/mpty"))!.Value.Modified);
    }

    [LinuxFact]
    public void Only_wrong_bytes_are_written_so_hard_links_and_modes_stay()
    {
        byte[] data = Write("a", Random.Bytes(MiB + 1));
        Shell("ln a b; ln a ../outside; chmod 440 a");
        Protect(30);
        Shell("chmod 640 a");
        Rot("a", bytes => bytes.Overwrite(5000, [(byte)~data[5000], (byte)~data[5001]]));
        Shell("chmod 440 a");
        var disk = new FaultyDisk { FileLength = data.Length };
        Assert.All(ParitySet.Repair(Set, new() { Disk = disk }).Files, file => Assert.True(file.WasRestored));
        Assert.Equal([(5000, 2)], disk.DataWrites);
        Assert.Equal(data, File.ReadAllBytes(Beside("outside")));
        Assert.Equal(0b100_100_000, FileStat.Of(PathOf("b"))!.Value.Mode);
    }

    [Fact]
    public void An_edit_is_left_alone_until_it_is_asked_for_and_is_then_kept()
    {
        Album();
        Protect(20);
        (byte[] original, string[] before) = (Read("0/0.jpg"), Snapshot());
        byte[] edited = Write("0/0.jpg", original.Overwrite(10, Random.Bytes(9000)));
        Write("0/0.jpg.modified", [1]);
        Write("1/1.jpg", Read("1/1.jpg"));
        Rot("2/2.jpg", bytes => bytes.FlipBits(Random, 1e-4));
        Assert.Equal("0/0.jpg Modified, 2/2.jpg Damaged, 0/0.jpg.modified New", Summary(ParitySet.Repair(Set)));
        Assert.Equal(edited, Read("0/0.jpg"));

        var restored = ParitySet.Repair(Set, new() { RestoreModified = true }).Files[0];
        Assert.Equal("0/0.jpg.modified.2", restored.KeptAs);
        Assert.Equal(edited, Read(restored.KeptAs!));
        Assert.Equal(
            before.Where(line => !line.StartsWith("1/1.", StringComparison.Ordinal)), Snapshot().Intersect(before));
    }

    [Fact]
    public void Beyond_repair_the_lost_are_named_and_untouched_and_the_rest_is_repaired()
    {
        Album(files: 4);
        Write("film", Random.Bytes(2 * MiB));
        Protect();
        byte[] photo = Read("0/0.jpg");
        Rot("film", bytes => bytes.Overwrite(0, Random.Bytes(MiB)).FlipBits(Random, 1e-6));
        Rot("0/0.jpg", bytes => bytes.Overwrite(777, [(byte)(bytes[777] ^ 4)]));
        byte[] ruin = Read("film");
        var report = ParitySet.Repair(Set);
        Assert.Equal(
            (SetStatus.Unrepairable, 0, "0/0.jpg Damaged, film Damaged lost"),
            (report.Status, report.Margin, Summary(report)));
        Assert.Equal(photo, Read("0/0.jpg"));
        Assert.Equal(ruin, Read("film"));

        Directory.Delete(Root, recursive: true);
        Assert.Equal(5, ParitySet.Repair(Set).Files.Count(file => file.IsLost));
        Assert.Equal(["tree.fecp"], HomeFiles);
    }

    [Fact]
    public void The_parity_file_is_restored_after_any_kind_of_damage_to_it()
    {
        Album(files: 30);
        foreach (var harm in (Func<byte[], byte[]>[])[
            bytes => bytes[(bytes.Length / 4)..], bytes => bytes[..(bytes.Length * 3 / 4)], bytes => [.. bytes, 0],
            bytes => bytes.Overwrite(0, Random.Bytes(bytes.Length / 3)), bytes =>
                bytes.Insert(50_000, [1]).Delete(200_000, 999),
            bytes => bytes.Overwrite(0, bytes.AsSpan(bytes.Length / Sector / 2 * Sector, 25 * Sector))])
        {
            AssertRestores(() =>
            {
                Rot(Set, harm);
                File.Delete(PathOf("0/0.jpg"));
            });
        }

        Rot(Set, bytes => bytes[..^(bytes.Length * 9 / 10)]);
        Assert.Throws<SetLostException>(() => ParitySet.Verify(Set));
        Rot(Set, bytes => Random.Bytes(bytes.Length));
        Assert.Throws<UnrecognisedFormatException>(() => ParitySet.Verify(Set));
    }

    [Fact]
    public void Stale_sectors_of_an_older_set_are_only_damage()
    {
        Album(files: 30);
        Protect();
        byte[] older = File.ReadAllBytes(Set);
        Write("0/0.jpg", Random.Bytes(Read("0/0.jpg").Length));
        AssertRestores(() => Rot(Set, bytes => bytes.Overwrite(0, older.AsSpan(0, 20 * Sector))));
    }

    [Fact]
    public void A_sector_that_cannot_be_read_is_an_erasure_and_is_rewritten()
    {
        byte[] data = Write("a", [.. Random.Bytes(MiB), .. new byte[MiB]]);
        Protect();
        var disk = new FaultyDisk { FileLength = data.Length, BadSectors = [0, 7, 8, 300] };
        Assert.Equal("a Unreadable", Summary(ParitySet.Repair(Set, new() { Disk = disk })));
        Assert.Empty(disk.BadSectors);
        Assert.Equal(data, Read("a"));
    }

    [Fact]
    public void A_map_of_erasures_doubles_what_a_set_of_one_file_can_correct()
    {
        byte[] data = Write("a", Random.Bytes(800 * KiB));
        ParitySet.Protect(PathOf("a"), Set);
        ByteRange[] bad = [.. Random.Distinct(data.Length / 40, data.Length).Select(at => new ByteRange(at, 1))];
        Rot("a", bytes =>
        {
            Array.ForEach(bad, range => bytes[range.Offset] ^= Random.Nonzero());
            return bytes;
        });
        Assert.Equal(SetStatus.Unrepairable, ParitySet.Verify(Set, new() { Base = Root }).Status);
        Assert.True(
            ParitySet.Repair(Set, new() { Base = PathOf("a"), Erasures = new(bad) }).Files.Single().WasRestored);
        Assert.Equal(data, Read("a"));
    }

    [Fact]
    public void A_copy_elsewhere_is_whole_and_leaves_the_originals_alone()
    {
        Album();
        Directory.CreateDirectory(PathOf("empty"));
        Protect(20);
        string[] before = Snapshot();
        File.Delete(PathOf("0/0.jpg"));
        Rot("1/1.jpg", bytes => bytes[9..]);
        Rot(Set, bytes => bytes[..^1]);
        (string[] damaged, byte[] parity) = (Snapshot(), File.ReadAllBytes(Set));
        var toCopy = new RepairOptions { Destination = Beside("copy") };
        ParitySet.Repair(Set, toCopy);
        Assert.Throws<ArgumentException>(() => ParitySet.Repair(Set, toCopy));
        ParitySet.Repair(Set, toCopy with { Overwrite = true });
        Assert.All([Root, PathOf("0/new"), Beside(".")], folder =>
            Assert.Throws<ArgumentException>(() =>
                ParitySet.Repair(Set, new() { Destination = folder, Overwrite = true })));
        Assert.Equal(before, Snapshot(Beside("copy")));
        Assert.Equal(damaged, Snapshot());
        Assert.Equal(parity, File.ReadAllBytes(Set));
    }

    [Fact]
    public void Whatever_happens_each_file_ends_right_or_as_it_was_and_verify_predicts_which()
    {
        foreach (var random in Seeded.Randoms(60))
        {
            Clear();
            var files = Enumerable.Range(0, random.Next(2, 9))
                .ToDictionary(i => $"{i}", i =>
                    Write($"{i}", random.Bytes((int)Math.Pow(2, 19 * random.NextDouble()))));
            ParitySet.Protect(Root, options: new() { Redundancy = random.Next(1, 60), Disk = new FaultyDisk() });
            foreach (string name in files.Keys.Where(_ => random.Next(3) > 0))
            {
                int at = random.Next(files[name].Length),
                    length = random.Next(files[name].Length - at) / random.Next(1, 9);
                Rot(name, bytes => random.Next(5) switch
                {
                    0 => bytes.Delete(at, length),
                    1 => bytes.Insert(at, bytes.AsSpan(0, length)),
                    2 => bytes.Overwrite(at, new byte[length]),
                    3 => bytes.FlipBits(random, 1e-3),
                    _ => bytes[..at],
                });
            }

            var damaged = files.Keys.ToDictionary(name => name, Read);
            string[] lost = [.. ParitySet.Verify(Set).Files.Where(file => file.IsLost).Select(file => file.Path)];
            ParitySet.Repair(Set, new() { Disk = new FaultyDisk(), PiecesInABatch = 5, Memory = 2 * MiB });
            Assert.All(
                files,
                file => Assert.True(
                    Read(file.Key).SequenceEqual(lost.Contains(file.Key) ? damaged[file.Key] : file.Value)));
        }
    }
}
