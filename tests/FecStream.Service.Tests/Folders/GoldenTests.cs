namespace FecStream.Tests;

/// <summary>Reads a parity folder that a released version wrote. Never regenerate that folder.</summary>
public sealed class GoldenTests : FolderMaintainerTest
{
    [Fact]
    public void Its_parts_and_notes_are_read_and_its_held_set_repairs_the_file_that_it_was_held_for()
    {
        // The test recreates the files, so the service sees them as copies that a program has written.
        Restart(settings => settings with { RepairWrittenFiles = true });
        Directory.CreateDirectory(Settings.ParityPath);
        foreach (string file in Directory.GetFiles(Path.Join(AppContext.BaseDirectory, "Golden", "v1-parity-folder")))
        {
            File.Copy(file, Path.Join(Settings.ParityPath, Path.GetFileName(file)));
        }

        foreach (string name in (string[])["a/rotten", "b"])
        {
            Write(name, [.. Enumerable.Range(0, 5000).Select(i => (byte)(i % 251))]);
            File.SetLastWriteTimeUtc(PathOf(name), DateTime.UnixEpoch.AddSeconds(1_600_000_000));
        }

        Rot("a/rotten", old => old.Overwrite(100, [0]));
        var notes = FolderNotes.Read(Settings.ParityPath);
        Assert.Equal(
            ("*.tmp", new KnownDamage("a/rotten", Restorable: true)),
            (notes.Exclude.Single(), notes.Sets[1].Damage.Single()));
        Assert.Equal("a/rotten Damaged", Summary(Verify()));
        Assert.All(MultiSet.ReadParts(default).SelectMany(part => part.Records), record =>
            Assert.NotEqual(0UL, record.StableFileId));
        LetSettle();
        Assert.Equal(("repaired a/rotten", 100), (EventSummary, Read("a/rotten")[100]));
        Assert.False(File.Exists(PathOf("deleted")));
        AssertHealthy();
    }

    [Fact]
    public void The_unfinished_scrub_in_the_notes_of_version_1_1_is_read()
    {
        var notes = FolderNotes.Parse(
            File.ReadAllBytes(Path.Join(AppContext.BaseDirectory, "Golden", "v1-notes-of-unfinished-scrub.json")));
        ScrubPosition position = notes.Sets.Values.Single().Position!;
        Assert.Equal(
            ("a9293708df0e93540714ec0661aa02ac", 1, 664L, new ContentHash(12532252580141474086, 3069299870478049645)),
            (position.Set, position.Files, position.Cells, position.PartialHash));
        Assert.Equal(new DateTimeOffset(2026, 12, 24, 22, 59, 2, TimeSpan.Zero).AddTicks(3387195), position.Started);
        Assert.Equal(7.2541196, notes.Scrub!.Seconds);
    }
}
