using Microsoft.Win32.SafeHandles;

namespace FecStream.Tests;

/// <summary>When updates and scrubs run, and how much they read and rewrite.</summary>
public sealed class ScheduleTests : FolderMaintainerTest
{
    [Fact]
    public void A_file_is_protected_once_it_has_been_unchanged_for_the_settle_time_and_not_before()
    {
        for (int i = 0; i < 5; i++)
        {
            Write("a", Random.Bytes(1000));
            Step("a");
            AdvanceTime(Settle - TimeSpan.FromSeconds(1));
            Assert.False(Directory.Exists(Settings.ParityPath));
        }

        AdvanceTime(TimeSpan.FromSeconds(1));
        AssertHealthy();
        Assert.Equal((1, 1000), (Reporter.Status.ProtectedFiles, Reporter.Status.ProtectedBytes));
    }

    [Fact]
    public void Sets_are_bounded_and_a_change_rewrites_only_its_own()
    {
        Album(files: 50);
        Write("film", Random.Bytes(3 * MiB));
        LetSettle();
        Assert.All(Sets.Select(set => ParitySet.ReadInfo(set)), set =>
            Assert.True(set.DataBytes <= MiB || set.FileCount == 1));
        foreach (var change in (Action[])[
            () => Write("1/7.jpg", Random.Bytes(100)), () => File.Delete(PathOf("2/8.jpg")),
            () => Write("new", Random.Bytes(100)), () => File.Move(PathOf("film"), PathOf("0/film"))])
        {
            var before = Sets.Select(FileStat.Of).ToList();
            change();
            LetSettle();
            Assert.Single(Sets.Select(FileStat.Of).Except(before));
            AssertHealthy();
        }
    }

    [Fact]
    public void A_restart_reads_no_file_and_keeps_the_schedule_of_the_scrub()
    {
        Write("a", Random.Bytes(123_457));
        AdvanceTime(ScrubEvery / 2);
        var disk = new CountingDisk(123_457);
        Restart(settings => settings with { Disk = disk });
        AdvanceTime(ScrubEvery / 2);
        Assert.Equal(0, disk.Bytes);
        AdvanceTime(Settle);
        Assert.Equal(123_457, disk.Bytes);
        Assert.Equal(Time.GetUtcNow(), Reporter.Status.ScrubbedSince);
    }

    [Fact]
    public void A_scrub_that_is_stopped_resumes_where_it_was()
    {
        Album(files: 60);
        LetSettle();
        Time.Advance(ScrubEvery);
        for (int i = 0; i < Sets.Length - 1; i++)
        {
            Time.Advance(TimeSpan.FromSeconds(10));
            Step();
        }

        long before = Reporter.ScrubbedBytes;
        Restart();
        AdvanceTime(Settle);
        Assert.InRange(Reporter.ScrubbedBytes, 1, before / 3);
    }

    [Fact]
    public async Task A_scrub_keeps_to_its_rate()
    {
        Write("a", Random.Bytes(4 * MiB));
        LetSettle();
        Restart(settings => settings with { ScrubRate = MiB });
        Time.Advance(ScrubEvery);
        var start = Time.GetUtcNow();
        var scrub = Task.Run(() =>
        {
            while (Reporter.Scrubs.LastFinished is null)
            {
                Step();
            }
        });
        while (!scrub.IsCompleted)
        {
            Assert.True(Reporter.ScrubbedBytes <= ((Time.GetUtcNow() - start).TotalSeconds + 0.5) * MiB);
            await Task.Delay(1);
            Time.Advance(TimeSpan.FromMilliseconds(50));
        }

        await scrub;
        Assert.InRange(Reporter.ScrubbedBytes, 4 * MiB, 5 * MiB);
        Assert.True(Time.GetUtcNow() - start >= TimeSpan.FromSeconds(4));
    }

    [Fact]
    public void A_file_that_never_settles_blocks_no_other_file()
    {
        Album(files: 4);
        Write("log", Random.Bytes(200 * KiB));
        LetSettle();
        Write("0/0.jpg", Random.Bytes(1000));
        Write("new", Random.Bytes(1000));
        for (int i = 0; i < 15; i++)
        {
            Write("log", Random.Bytes(200 * KiB));
            AdvanceTime(Settle / 3);
        }

        Assert.Equal("log New", Summary(Verify()));
    }

    [Fact]
    public void A_busy_neighbour_does_not_keep_a_file_from_its_scrub_of_the_medium()
    {
        byte[] expected = Write("photo", Random.Bytes(254_321));
        LetSettle();
        var disk = new FaultyDisk { FileLength = expected.Length, WipedOnTheMedium = [3] };
        Restart(settings => settings with { Disk = disk });
        for (int i = 0; i < 6; i++)
        {
            Write("notes", [(byte)i]);
            LetSettle();
        }

        Assert.Equal("repaired photo", EventSummary);
        Assert.Empty(disk.WipedOnTheMedium);
    }

    [Fact]
    public void New_patterns_and_a_new_redundancy_are_applied()
    {
        Album();
        Write("cache/a", [1]);
        LetSettle();
        Restart(settings => settings with { Redundancy = 30, Exclude = ["cache/", "*.tmp"] });
        Write("0/a.tmp", [1]);
        Step("0/a.tmp", "cache/a");
        LetSettle();
        AssertHealthy();
        Assert.Equal(12, Reporter.Status.ProtectedFiles);
        Assert.All(Sets, set => Assert.Equal(30, ParitySet.ReadInfo(set).Redundancy));
    }

    [Fact]
    public void Hints_alone_keep_the_listing_equal_to_a_full_scan()
    {
        var tree = new ProtectedTree(ProtectedTree.Resolve(Root), IsFolder: true);
        var listing = new FileListing(tree, ["skip/"], Settings.ParityPath, () => default);
        string[] names = ["a", "b", "skip"];
        for (int i = 0; i < 400; i++)
        {
            string path = Pick(), other = Pick();
            HashSet<string> hints = [path, other];
            FileErrors.Try(Random.Next(5) switch
            {
                0 => () => Directory.Move(PathOf(path), PathOf(other)),
                1 => () => File.Delete(PathOf(path)),
                2 => () => Directory.Delete(PathOf(path), recursive: true),
                _ => () => Write(path, [1]),
            });
            listing.Scan(hints, CancellationToken.None);
            var full = new FileListing(tree, ["skip/"], Settings.ParityPath, () => default);
            full.Scan(CancellationToken.None);
            Assert.Equal(full.Entries.OrderBy(file => file.Path), listing.Entries.OrderBy(file => file.Path));
        }

        string Pick() => string.Join('/', Random.GetItems(names, Random.Next(1, 4)));
    }

    /// <summary>Counts the bytes read from files of a given length.</summary>
    private sealed class CountingDisk(long length) : Disk
    {
        public long Bytes { get; private set; }

        public override int Read(SafeFileHandle file, Span<byte> buffer, long offset, ReadFrom from = ReadFrom.Cache)
        {
            int count = base.Read(file, buffer, offset, from);
            Bytes += RandomAccess.GetLength(file) == length ? count : 0;
            return count;
        }
    }
}
