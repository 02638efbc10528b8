namespace FecStream.Tests;

/// <summary>Tests creating parity sets: layouts, limits, exclude patterns, permissions and locking.</summary>
public class ProtectTests : SetTest
{
    [Fact]
    public void The_parity_file_depends_on_neither_threads_nor_memory_nor_its_place()
    {
        Album(files: 40);
        Write("tiny", [1]);
        Protect();
        string inside = PathOf("set.fecp");
        ParitySet.Protect(Root, inside, new() { Threads = 1, Memory = MiB });
        Assert.Equal(File.ReadAllBytes(Set), File.ReadAllBytes(inside));
        Assert.Equal("", Summary(ParitySet.Verify(inside, new() { Base = Root })));
        Assert.Throws<ArgumentException>(() => ParitySet.Protect(Root));
    }

    [Fact]
    public void Every_layout_is_valid_has_its_redundancy_and_gives_each_cell_and_page_one_position()
    {
        foreach (var random in Seeded.Randoms(500))
        {
            long bytes = Math.Min(SetLayout.MaxBytes, (long)Math.Pow(2, 47 * random.NextDouble()));
            int redundancy = random.Next(2) == 0 ? 100 : random.Next(1, 100);
            var layout = SetLayout.Plan(bytes, random.Next(1000), 50, redundancy);
            Assert.True(layout.IsValid && 100 * layout.ParityRows >= redundancy * layout.DataRows, $"{layout}");
            Assert.True(bytes < 64 * MiB || layout.StoredBytes < bytes * ((redundancy * 1.03) + 1) / 100, $"{layout}");
            Assert.InRange(SetLayout.Plan((10 * MiB) + (bytes / 2), 1, 50, 10).ParityRows, 14, 23);
            if (bytes < 100 * MiB)
            {
                var parity = layout.ParityRanges(layout.DataCells, (int)layout.ParityCells)
                    .SelectMany(run => Enumerable.Range(0, run.Count).Select(i => run.Offset + (i * Sector)));
                var pages = Enumerable.Range(0, (int)layout.IndexPages).Select(page => layout.IndexPageAt(page));
                Assert.Equal(
                    Enumerable.Range(0, (int)(layout.StoredBytes / Sector)).Select(i => (long)i * Sector),
                    parity.Concat(pages).Order());
            }
        }
    }

    [Fact]
    public void A_set_past_its_limits_is_refused_before_anything_is_read()
    {
        using var entries = new EntryTable(null);
        entries.Add(new TreeEntry("a", new FileStat(EntryKind.File, SetLayout.MaxBytes, default, 0, 0)));
        Assert.Contains(
            "64 TiB",
            Assert.Throws<ArgumentException>(() =>
                entries.Add(new TreeEntry("b", new(EntryKind.File, 1, default, 0, 0)))).Message);
    }

    [Theory]
    [InlineData("*.tmp", "a.tmp d/b.tmp")]
    [InlineData("d", "d/b.tmp d/c d/e/f e/d")]
    [InlineData("d/", "d/b.tmp d/c d/e/f")]
    [InlineData("/e", "e/d")]
    [InlineData("./d/?", "d/c d/e/f")]
    [InlineData("d/**/f", "d/e/f")]
    [InlineData("**/*.tmp", "a.tmp d/b.tmp")]
    [InlineData("*.TMP", "")]
    public void What_a_pattern_excludes_is_neither_protected_nor_new(string pattern, string excluded)
    {
        string[] names = ["a.tmp", "d/b.tmp", "d/c", "d/e/f", "e/d"];
        Array.ForEach(names, name => Write(name, [1]));
        ParitySet.Protect(Root, options: new() { Exclude = [pattern] });
        Assert.Equal([pattern], Update().Set!.Exclude);
        Array.ForEach(names, name => Write(name, [2]));
        Assert.Equal(excluded, string.Join(' ', names.Except(ParitySet.Verify(Set).Files.Select(file => file.Path))));
    }

    [Fact]
    public void An_update_accepts_what_the_user_did_and_keeps_the_redundancy()
    {
        Album();
        Protect(33.5);
        Write("0/0.jpg", Random.Bytes(100));
        Write("1/1.jpg", Read("1/1.jpg"));
        Write("added", [1]);
        File.Move(PathOf("2/2.jpg"), PathOf("renamed"));
        var report = Update();
        Assert.Equal((new SetChanges(2, 1, 1), 33.5), (report.Changes, report.Set!.Redundancy));
        Assert.Equal("", Summary(ParitySet.Verify(Set)));
    }

    [Fact]
    public void An_update_never_makes_rot_permanent_nor_accepts_a_folder_that_seems_unmounted()
    {
        Album();
        Protect();
        byte[] parity = File.ReadAllBytes(Set);
        Rot("0/0.jpg", bytes => bytes.FlipBits(Random, 1e-5));
        Rot("1/1.jpg", bytes => bytes[1..]);
        File.Move(PathOf("2/2.jpg"), PathOf("renamed"));
        Rot("renamed", bytes => bytes.FlipBits(Random, 1e-5));
        Assert.Equal(["0/0.jpg", "1/1.jpg", "renamed"], Update().Problems.Select(problem => problem.Path));

        ParitySet.Repair(Set);
        var disk = new FaultyDisk { FileLength = Read("0/3.jpg").Length, BadSectors = [1] };
        Assert.All([ExistingSet.Update, ExistingSet.Replace], how =>
            Assert.Null(ParitySet.Protect(Root, options: new() { IfExists = how, Disk = disk }).Set));

        Directory.Delete(Root, recursive: true);
        Directory.CreateDirectory(Root);
        Assert.Contains("not mounted", Assert.Throws<IOException>(Update).Message);
        Assert.Equal(parity, File.ReadAllBytes(Set));
    }

    [LinuxFact]
    public void Unreadable_changing_and_special_files_are_reported_and_the_rest_is_protected()
    {
        Album(files: 3);
        Write("restless", Random.Bytes(100));
        Shell("mkfifo pipe");

        // Every read rewrites "restless" with the same bytes and modification time, so only its change time shows the
        // write.
        Lock once = new();
        var disk = new FaultyDisk { FileLength = Read("1/1.jpg").Length, BadSectors = [2], OnRead = Flicker };
        var report = ParitySet.Protect(Root, options: new() { Disk = disk });
        Assert.Equal(
            ["1/1.jpg Unreadable", "restless Changed", "pipe Special"],
            report.Problems.Select(problem => $"{problem.Path} {problem.Kind}"));
        Assert.Equal("1/1.jpg New, restless New", Summary(ParitySet.Verify(Set)));

        void Flicker()
        {
            lock (once)
            {
                WriteKeepingTime("restless", bytes => bytes);
            }
        }
    }

    [LinuxFact]
    public void The_parity_of_private_files_is_private()
    {
        Write("a", [1]);
        Shell("chmod 755 .; chmod 644 a");
        Protect();
        Assert.Equal(0b110_100_100, FileStat.Of(Set)!.Value.Mode);
        Shell("chmod 640 a");
        Protect();
        Assert.Equal(0b110_100_000, FileStat.Of(Set)!.Value.Mode);
    }

    [Fact]
    public void While_one_run_writes_a_set_other_runs_are_locked_out()
    {
        Album(files: 2);
        foreach (var how in new[] { ExistingSet.Refuse, ExistingSet.Update, ExistingSet.Replace })
        {
            List<Exception?> others = [];
            var disk = new FaultyDisk
            {
                OnRead = () => others.AddRange(
                    others.Count > 0
                        ? []
                        : [Record.Exception(() => Protect()), Record.Exception(() => ParitySet.Repair(Set))]),
            };
            Assert.NotNull(ParitySet.Protect(Root, options: new() { IfExists = how, Disk = disk, Threads = 1 }).Set);
            Assert.All(others, failure => Assert.IsType<IOException>(failure));
            Assert.Equal((2, SetStatus.Intact), (others.Count, ParitySet.Verify(Set).Status));
        }
    }

    [Fact]
    public void Scratch_storage_reads_the_same_before_and_after_it_moves_to_a_file()
    {
        using var scratch = new ScratchStorage(Beside("no such folder"));
        Dictionary<long, byte[]> written = [];
        for (int i = 0; i < 300; i++)
        {
            long position = (i * 300_000L) + Random.Next(100_000);
            scratch.Write<byte>(position, written[position] = Random.Bytes(Random.Next(190_000)));
            var (start, expected) = written.ElementAt(Random.Next(written.Count));
            byte[] actual = Random.Bytes(expected.Length + 100);
            scratch.Read<byte>(start, actual);
            Assert.True(actual.AsSpan().SequenceEqual([.. expected, .. new byte[100]]));
        }
    }

    [Theory]
    [InlineData(101, 123_456_789, true)]
    [InlineData(101, 123_456_700, true)]
    [InlineData(101, 123_456_000, true)]
    [InlineData(101, 120_000_000, true)]
    [InlineData(101, 0, true)]
    [InlineData(102, 0, false)]
    [InlineData(101, 123_456_955, true)]
    [InlineData(101, 127_456_789, false)]
    [InlineData(long.MinValue, 0, false)]
    public void A_time_is_the_same_only_if_a_coarser_clock_explains_the_difference(
        long seconds, int nanoseconds, bool same) =>
        Assert.Equal(same, new FileTime(seconds, nanoseconds).MatchesRecorded(new FileTime(101, 123_456_789)));
}
