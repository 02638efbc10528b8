namespace FecStream.Tests;

/// <summary>Scrubs of sets that are larger than a slice, which is 2 MiB in these tests.</summary>
public sealed class SlicedScrubTests : FolderMaintainerTest
{
    private const int FilmSize = (7 * MiB) + 123;

    private ScrubPosition? SavedPosition => FolderNotes.Read(Settings.ParityPath).Sets[1].Position;

    [Fact]
    public void A_scrub_that_is_killed_resumes_and_counts_from_its_first_slice()
    {
        var start = ReadFirstSlice();
        long total = Reporter.Scrubs.Progress!.Value.Total, read = Reporter.ScrubbedBytes;
        Assert.Equal(new ScrubSchedule(null, null, new(2 * MiB, total)), Reporter.Scrubs);
        for (int kills = 0; Reporter.Scrubs.LastFinished is null; kills++)
        {
            Assert.True(kills < 4);
            Restart();
            Time.Advance(TimeSpan.FromMinutes(1));
            Step();
            read += Reporter.ScrubbedBytes;
        }

        Assert.Equal(total, read);
        Assert.Equal(start, Reporter.Status.ScrubbedSince);
        Assert.Null(SavedPosition);
        Restart();
        Step();
        Assert.Equal(new ScrubSchedule(Time.GetUtcNow(), start + ScrubEvery, null), Reporter.Scrubs);
    }

    [Fact]
    public void New_files_and_repairs_get_their_turn_between_slices()
    {
        ReadFirstSlice();
        Assert.Equal(SetStatus.Intact, ParitySet.Repair(Sets[0], new() { Base = Root }).Status);
        Write("new", [1]);
        Step("new");
        Time.Advance(Settle);
        Step();
        Assert.Equal(2, Reporter.Status.ProtectedFiles);
        Assert.Equal(4 * MiB / Cell.Size, SavedPosition!.Cells);
    }

    [Fact]
    public void The_position_is_dropped_with_its_set_even_if_the_notes_keep_it()
    {
        ReadFirstSlice();
        string notes = Path.Join(Settings.ParityPath, InternalFileNames.FolderNotes);
        byte[] stale = File.ReadAllBytes(notes);
        Write("film", Random.Bytes(FilmSize));
        Step("film");
        Time.Advance(Settle);
        Step();
        Step();
        Assert.Equal((Time.GetUtcNow(), 2 * MiB), (SavedPosition!.Started, SavedPosition.Cells * Cell.Size));
        File.WriteAllBytes(notes, stale);
        Restart();
        Step();
        Assert.Equal((Time.GetUtcNow(), 2 * MiB), (SavedPosition.Started, SavedPosition.Cells * Cell.Size));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(FilmSize / 2)]
    [InlineData(FilmSize - 1)]
    public void Rot_in_any_slice_is_repaired(int offset)
    {
        byte[] film = Write("film", Random.Bytes(FilmSize));
        LetSettle();
        Rot("film", old => old.Overwrite(offset, [(byte)~old[offset]]));
        LetScrub();
        Assert.Equal("repaired film", EventSummary);
        Assert.True(film.SequenceEqual(Read("film")));
    }

    [Fact]
    public void A_set_whose_files_keep_changing_is_still_scrubbed_to_its_end()
    {
        Album(files: 8, size: 105 * KiB);
        Write("notes", [0]);
        LetSettle();
        Assert.Single(Sets);

        // With such slow reads, each slice ends after its first chunk.
        var slow = new FaultyDisk { OnRead = () => Time.Advance(TimeSpan.FromSeconds(1)) };
        Restart(settings => settings with { Disk = slow, ScrubRate = 400 * KiB, Settle = TimeSpan.Zero });
        Time.Advance(3 * ScrubEvery);
        for (int i = 1; i < 40 && Reporter.Scrubs.LastFinished is null; i++)
        {
            Write("notes", [(byte)i]);
            Step("notes");
        }

        Assert.NotNull(Reporter.Scrubs.LastFinished);
    }

    [Fact]
    public void A_large_file_that_keeps_changing_does_not_hold_up_the_scrubs_of_other_sets()
    {
        ProtectFilmAndThenPhoto();
        Corrupt("photo");
        Time.Advance(2 * ScrubEvery);
        for (int edits = 0; edits < 4; edits++)
        {
            EditFilm();
        }

        Assert.Equal("repaired photo", EventSummary);
    }

    [Fact]
    public void A_large_file_whose_scrub_was_restarted_is_scrubbed_although_another_set_is_always_due()
    {
        ProtectFilmAndThenPhoto();
        Time.Advance(2 * ScrubEvery);
        Step();
        EditFilm();
        var before = Reporter.Scrubs.LastFinished;
        for (int steps = 0; steps < 20 && Reporter.Scrubs.LastFinished == before; steps++)
        {
            Time.Advance(2 * ScrubEvery);
            Step();
        }

        Assert.NotEqual(before, Reporter.Scrubs.LastFinished);
    }

    [Fact]
    public void A_file_that_is_renamed_during_a_slice_is_not_read_again_from_its_start()
    {
        ReadFirstSlice();
        bool isArmed = false;
        var disk = new FaultyDisk
        {
            OnRead = () =>
            {
                if (isArmed && File.Exists(PathOf("film")))
                {
                    File.Move(PathOf("film"), PathOf("movie"));
                }
            },
        };
        Restart(settings => settings with { Disk = disk });
        Step();
        isArmed = true;
        Step();
        Assert.True(File.Exists(PathOf("movie")));
        Assert.InRange(Reporter.ScrubbedBytes, 2 * MiB, 4 * MiB);
        Assert.InRange(SavedPosition!.Cells * Cell.Size, 4 * MiB, 6 * MiB);
        Assert.Equal("", EventSummary);
    }

    [Fact]
    public void Slices_of_any_size_pass_an_intact_set_and_find_any_changed_byte()
    {
        string[] names = [.. Enumerable.Range(0, 9).Select(i => $"{i}")];
        Array.ForEach(names, name => Write(name, Random.Bytes(1 + Random.Next(name[0] % 3 == 0 ? 150_000 : 9000))));
        LetSettle();
        var part = MultiSet.ReadParts(default).Single();
        for (int round = 0; round < 150; round++)
        {
            string path = round % 2 == 0 ? part.Path : PathOf(names[Random.Next(names.Length)]);
            byte[] bytes = File.ReadAllBytes(path);
            int at = Random.Next(bytes.Length);
            Assert.True(Passes(part, names, afterOpening: () => { }));
            byte[] changed = [.. bytes[..at], (byte)~bytes[at], .. bytes[(at + 1)..]];
            Assert.False(Passes(part, names, () => File.WriteAllBytes(path, changed)));
            Assert.Equal(path != part.Path, Passes(part, names.Where(name => PathOf(name) != path), () => { }));
            File.WriteAllBytes(path, bytes);
        }
    }

    [Fact]
    public void Damage_that_is_only_on_the_medium_is_found_in_every_sector_of_the_parity_file()
    {
        Write("a", Random.Bytes(300 * KiB));
        LetSettle();
        var part = MultiSet.ReadParts(default).Single();
        for (int sector = 0; sector < part.Stat.Size / Disk.Sector; sector++)
        {
            var disk = new FaultyDisk { FileLength = part.Stat.Size, WipedOnTheMedium = [sector] };
            Assert.False(Passes(part, ["a"], () => { }, disk));
        }
    }

    [Fact]
    public void The_hash_of_a_file_is_carried_from_slice_to_slice()
    {
        ReadFirstSlice();
        var notes = FolderNotes.Read(Settings.ParityPath);
        notes.Sets[1].Position = SavedPosition! with { PartialHash = default };
        notes.Write(Settings.ParityPath, new FaultyDisk());
        Restart();
        LetSettle();

        // The wrong hash leads to the full check, which reads the file once more and finds it intact.
        Assert.True(Reporter.ScrubbedBytes > FilmSize + (4 * MiB));
        Assert.Equal("", EventSummary);
        Assert.Null(SavedPosition);
    }

    private void ProtectFilmAndThenPhoto()
    {
        Write("film", Random.Bytes(FilmSize));
        LetSettle();
        Write("photo", Random.Bytes(100 * KiB));
        Step("photo");
        LetSettle();
        Assert.Equal(2, Sets.Length);

        // While an edit settles, other sets are scrubbed in any case.
        Restart(settings => settings with { Settle = TimeSpan.Zero });
        Step();
    }

    private void EditFilm()
    {
        Write("film", Random.Bytes(FilmSize));
        Step("film");
        Step();
        Step();
    }

    private DateTimeOffset ReadFirstSlice()
    {
        Write("film", Random.Bytes(FilmSize));
        LetSettle();
        Time.Advance(ScrubEvery);
        Step();
        return Time.GetUtcNow();
    }

    private bool Passes(ParityPart part, IEnumerable<string> files, Action afterOpening, Disk? disk = null)
    {
        HashSet<string> scope = [.. files];
        using var check = SliceCheck.Open(part, new FaultyDisk(), default);
        afterOpening();
        var tree = new ProtectedTree(Root, IsFolder: true);
        disk ??= new FaultyDisk();
        bool isIntact = true;
        while (isIntact && !check.IsFinished)
        {
            isIntact = check.ReadSlice(tree, scope, disk, Random.Next(400_000), () => false, default);
        }

        return isIntact;
    }
}
