namespace FecStream.Tests;

/// <summary>Files with the same size and time are never confused, and renaming a file does not hide its rot.</summary>
public sealed class RenameTests : FolderMaintainerTest
{
    private static readonly DateTime Shared = new(2001, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Rot_of_any_kind_is_followed_through_a_rename_or_else_its_set_is_held(bool repair)
    {
        Restart(settings => settings with { Repair = repair });
        Album();
        WriteLookalike("0/a", 1);
        WriteLookalike("0/b", 2);
        LetSettle();
        string[] expected =
            [.. UserFiles.Select(line => line.StartsWith("0/", StringComparison.Ordinal) ? "0" + line : line)];
        Rot("0/a", old => new byte[old.Length]);
        Corrupt("0/b", bytes: 1000);
        Rot("0/0.jpg", old => old[..^100]);
        Directory.Move(PathOf("0"), PathOf("00"));
        LetScrub();
        if (!HasStableFileIds)
        {
            Assert.Contains(Events, folderEvent => folderEvent.Reason == Alarm.Lookalike);
            Assert.Equal(HeldSetItem.Changed, Reporter.Status.Held.Single().Reason);
            Assert.Contains(Sets, set => set.Contains("held"));
            return;
        }

        Assert.Equal(
            ["00/0.jpg", "00/a", "00/b"],
            Events.SelectMany(folderEvent => folderEvent.Files).Select(file => file.Path).Order());
        Assert.Equal(
            repair ? 0 : 3, MultiSet.Repair(new(), CancellationToken.None).Files.Count(file => file.WasRestored));
        LetSettle();
        Assert.Equal(expected, UserFiles);
        AssertHealthy();
    }

    [Theory]
    [InlineData("other")]
    [InlineData("new/a")]
    public void A_new_file_that_is_much_like_a_deleted_one_is_never_changed(string name)
    {
        Album(files: 3);
        WriteLookalike("a", 1);
        LetSettle();
        byte[] expected = WriteLookalike(name, 2);
        File.Delete(PathOf("a"));
        LetScrub();
        Assert.Equal(expected, Read(name));
        Assert.Equal(name == "other" && HasStableFileIds ? "" : "alarm", EventSummary);
        Assert.Equal(EventSummary == "" ? 0 : 1, Reporter.Status.HeldSets);
        AssertHealthy();
    }

    [Theory]
    [InlineData("a")]
    [InlineData("c")]
    public void A_file_that_replaces_a_lookalike_in_another_set_is_not_changed(string name)
    {
        WriteLookalike("a", 1);
        Write("a2", Random.Bytes(500 * KiB));
        Write("a3", Random.Bytes(100 * KiB));
        LetSettle();
        byte[] expected = WriteLookalike("b", 2);
        LetSettle();
        Assert.Equal(2, Sets.Length);
        Time.Advance(ScrubEvery);
        File.Delete(PathOf("a"));
        File.Move(PathOf("b"), PathOf(name));
        LetScrub();
        Assert.Equal(expected, Read(name));
        Assert.Equal("", EventSummary);
        AssertHealthy();
    }

    [LinuxFact]
    public void A_new_hard_link_to_a_file_with_rot_gets_no_parity_for_the_rot()
    {
        byte[] expected = Write("a", Random.Bytes(600 * KiB));
        LetSettle();
        Restart(settings => settings with { RepairWrittenFiles = true });
        Corrupt("a");
        Shell("ln a b");
        LetScrub();
        LetScrub();
        Assert.Equal("repaired a", EventSummary);
        Assert.Equal(expected, Read("b"));
        AssertHealthy();
    }

    [Fact]
    public void A_copy_of_a_file_with_rot_does_not_prevent_its_repair()
    {
        byte[] expected = Write("a", Random.Bytes(600 * KiB));
        LetSettle();
        Corrupt("a");
        File.Copy(PathOf("a"), PathOf("b"));
        File.SetLastWriteTimeUtc(PathOf("b"), File.GetLastWriteTimeUtc(PathOf("a")));
        LetScrub();
        Assert.Equal(expected, Read("a"));
    }

    // Writes files as if extracted from one archive: the same size and time, and content that differs in one byte.
    private byte[] WriteLookalike(string name, byte mark)
    {
        byte[] bytes = Write(name, new Random(0).Bytes(3000).Overwrite(7, [mark]));
        File.SetLastWriteTimeUtc(PathOf(name), Shared);
        return bytes;
    }
}
