namespace FecStream.Tests;

/// <summary>Rot is never accepted, and what the user does is never undone.</summary>
public sealed class RotTests : FolderMaintainerTest
{
    public RotTests()
    {
        Album(files: 4);
        Write("note", Random.Bytes(3000));
        LetSettle();
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Rot_is_repaired_by_a_scrub_or_by_the_update_that_meets_it(bool byUpdate)
    {
        File.Delete(PathOf("note"));
        AdvanceTime(byUpdate ? TimeSpan.Zero : 4 * Settle);
        string[] expected = UserFiles;
        Corrupt("0/0.jpg");
        byte[] corrupted = Read("0/0.jpg");
        Rot("1/1.jpg", old => old[..^3000]);
        (byUpdate ? (Action)LetSettle : LetScrub)();
        Assert.Equal(expected, UserFiles);
        Assert.Equal(2, Reporter.RepairedFiles);
        AssertHealthy();

        MultiSet.Undo(new() { Only = ["0.jpg"] }, default);
        LetScrub();
        Assert.Equal(corrupted, Read("0/0.jpg"));
        AssertHealthy();
    }

    [Fact]
    public void A_scrub_that_comes_before_the_update_leaves_edits_deletions_and_renames_alone()
    {
        Time.Advance(ScrubEvery);
        Write("note", Random.Bytes(3000));
        File.Move(PathOf("0/0.jpg"), PathOf("renamed"));
        string[] expected = UserFiles;
        Corrupt("1/1.jpg");
        AdvanceTime(TimeSpan.Zero);
        Assert.Equal("repaired 1/1.jpg", EventSummary);
        Assert.Equal(expected, UserFiles);
    }

    [Fact]
    public void Files_of_one_size_and_time_that_swap_names_stay_swapped()
    {
        Write("twin", Random.Bytes(3000));
        File.SetLastWriteTimeUtc(PathOf("twin"), File.GetLastWriteTimeUtc(PathOf("note")));
        LetSettle();
        File.Move(PathOf("twin"), PathOf("x"));
        File.Move(PathOf("note"), PathOf("twin"));
        File.Move(PathOf("x"), PathOf("note"));
        string[] expected = UserFiles;
        LetScrub();
        Assert.Equal(expected, UserFiles);
        AssertHealthy();
    }

    [Fact]
    public void With_repair_off_the_old_parity_is_held_for_a_command_to_use_and_the_rest_moves_on()
    {
        Restart(settings => settings with { Repair = false });
        byte[] expected = Read("0/0.jpg");
        Corrupt("0/0.jpg");
        File.Delete(PathOf("note"));
        Directory.Move(PathOf("1"), PathOf("one"));
        Write("new", Random.Bytes(1000));
        LetScrub();
        LetScrub();
        Assert.Equal("damaged 0/0.jpg", EventSummary);
        Assert.Equal((1, 0), (Reporter.Status.DamagedFiles, Reporter.Status.LostFiles));
        Assert.Equal("0/0.jpg Damaged", Summary(Verify()));

        Assert.True(Assert.Single(MultiSet.Repair(new(), CancellationToken.None).Files).WasRestored);
        LetSettle();
        Assert.Equal(expected, Read("0/0.jpg"));
        Assert.False(File.Exists(PathOf("note")));
        Assert.DoesNotContain(Sets, set => set.Contains("held"));
        AssertHealthy();
    }

    [Theory]
    [InlineData("restored")]
    [InlineData("replaced")]
    [InlineData("deleted")]
    public void A_file_beyond_repair_is_left_as_it_is_and_counts_until_the_user_deals_with_it(string userAction)
    {
        byte[] expected = Read("0/0.jpg");
        Corrupt("0/0.jpg", bytes: 66 * KiB);
        Corrupt("1/1.jpg", bytes: 66 * KiB);
        File.Delete(PathOf("1/1.jpg"));
        byte[] corrupted = Read("0/0.jpg");
        LetScrub();
        Restart();
        LetScrub();
        Assert.Equal("beyondRepair 0/0.jpg, beyondRepair 0/0.jpg", EventSummary);
        Assert.Equal((1, 0), (Reporter.Status.LostFiles, Reporter.Status.MinMargin));
        Assert.Equal("0/0.jpg Damaged lost", Summary(Verify()));
        Assert.Equal(corrupted, Read("0/0.jpg"));

        (userAction switch
        {
            "restored" => () => WriteKeepingTime("0/0.jpg", _ => expected),
            "replaced" => () => Write("0/0.jpg", [1]),
            _ => (Action)(() => File.Delete(PathOf("0/0.jpg"))),
        })();
        LetSettle();
        AssertHealthy();
        Assert.DoesNotContain(Sets, set => set.Contains("held"));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Parity_that_is_damaged_destroyed_or_deleted_is_rebuilt(bool repair)
    {
        Restart(settings => settings with { Repair = repair });
        foreach (var harm in (Action<string>[])[
            set => File.WriteAllBytes(set, File.ReadAllBytes(set).Overwrite(5000, Random.Bytes(5000))),
            set => File.WriteAllBytes(set, new byte[50_000]),
            _ => Directory.Delete(Settings.ParityPath, recursive: true)])
        {
            Events.Clear();
            harm(Sets.Single());
            LetScrub();
            Assert.Single(Events);
            AssertHealthy();
        }
    }

    [Fact]
    public void Whatever_the_user_does_amid_light_rot_the_files_end_as_the_user_left_them()
    {
        var model = Directory.GetFiles(Root, "*", SearchOption.AllDirectories)
            .Select(path => Path.GetRelativePath(Root, path))
            .Where(name => !name.StartsWith('.')).ToDictionary(name => name, Read);
        Restart(settings => settings with { Redundancy = 100 });
        for (int round = 0; round < 60; round++)
        {
            // Keep the changes small, or they would use up the parity that is needed to repair the rot.
            string[] names = [.. model.Keys.Order(StringComparer.Ordinal)];
            Random.Shuffle(names);
            string fresh = $"{Random.Next(3)}/{round}";
            LetSettle();
            Corrupt(names[0], bytes: 20);
            switch (Random.Next(names.Length > 5 ? 5 : 2))
            {
                case 0 or 1:
                    model[fresh] = Write(fresh, Random.Bytes(Random.Next(100, 200 * KiB)));
                    break;
                case 2:
                    model[names[1]] = Write(names[1], [.. model[names[1]], 1]);
                    break;
                case 3:
                    string moved = names[1];
                    File.Move(PathOf(moved), PathOf(fresh));
                    model.Remove(moved, out byte[]? bytes);
                    model[fresh] = bytes!;
                    break;
                default:
                    File.Delete(PathOf(names[0]));
                    model.Remove(names[0]);
                    break;
            }

            if (Random.Next(3) == 0)
            {
                Restart();
            }

            LetScrub();
            Assert.All(model, file =>
                Assert.True(file.Value.SequenceEqual(Read(file.Key)), $"Round {round}: {file.Key}; {EventSummary}"));
            Assert.Equal(model.Count, Reporter.Status.ProtectedFiles);
        }

        AssertHealthy();
    }
}
