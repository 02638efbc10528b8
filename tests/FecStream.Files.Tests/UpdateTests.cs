namespace FecStream.Tests;

/// <summary>Tests updating a set after files were moved, edited or deleted, or a disk was unmounted.</summary>
public class UpdateTests : SetTest
{
    [Theory]
    [InlineData("kept")]
    [InlineData("cut to seconds")]
    [InlineData("shifted")]
    public void An_update_repairs_rot_under_its_new_name_and_keeps_moves_deletions_and_edits(string times)
    {
        Album(files: 30);
        Protect(20);
        Directory.Move(PathOf("0"), PathOf("2020"));
        File.Move(PathOf("1/1.jpg"), PathOf("renamed"));
        File.Delete(PathOf("1/4.jpg"));
        Retime(time => times switch
        {
            "kept" => time,
            "shifted" => time.AddHours(1),
            _ => time.AddTicks(-(time.Ticks % TimeSpan.TicksPerSecond)),
        });
        Write("2/5.jpg", Random.Bytes(1000));
        string[] names = [.. Directory.GetFiles(Root, "*", SearchOption.AllDirectories).Order()];
        byte[][] right = Array.ConvertAll(names, File.ReadAllBytes);
        string[] rotted = ["2/2.jpg", "2020/3.jpg", "renamed"];
        Array.ForEach(rotted, name => Rot(name, Spoilt));

        Assert.Equal(rotted, Update().Problems.Select(problem => problem.Path));
        Assert.Equal(rotted, Update(repair: true).Repaired.Select(file => file.Path).Order(StringComparer.Ordinal));
        Assert.Equal(
            right, Directory.GetFiles(Root, "*", SearchOption.AllDirectories).Order().Select(File.ReadAllBytes));
        Assert.Equal("", Summary(ParitySet.Verify(Set)));
        Assert.Equal("renamed", Undo("renamed").Files.Single(file => file.Status == UndoStatus.Undone).Path);
    }

    [Theory]
    [InlineData("small", "renamed", false)]
    [InlineData("small", "renamed", true)]
    [InlineData("0/0.jpg", "1/1.jpg", true)]
    public void Rot_is_not_accepted_in_a_file_that_was_renamed_while_all_times_changed(
        string from, string to, bool areLost)
    {
        Album();
        Write("small", Random.Bytes(3000));
        Protect();
        Rot(from, Spoilt);
        File.Move(PathOf(from), PathOf(to), overwrite: true);
        Retime(time =>
            areLost ? DateTime.UtcNow : time.AddTicks(-(time.Ticks % TimeSpan.TicksPerSecond)).AddSeconds(2));
        Assert.Equal(to, Update().Problems.Single().Path);
    }

    [Theory]
    [InlineData(3000)]
    [InlineData(100 * KiB)]
    public void A_new_file_with_the_size_and_time_of_a_deleted_one_is_not_overwritten_with_it(int size)
    {
        Album();
        Write("old", Random.Bytes(size));
        Protect(50);
        File.Move(PathOf("old"), PathOf("new"));
        byte[] mine = WriteKeepingTime("new", _ => Random.Bytes(size));
        Assert.Contains("another file", Update(repair: true).Problems.Single().Reason);
        Assert.NotNull(Update(accept: "new").Set);
        Assert.Equal(mine, Read("new"));
    }

    [Fact]
    public void A_refusal_names_no_command_line_option_to_a_library_user()
    {
        Album(files: 1);
        Protect();
        var refusal = Assert.Throws<ArgumentException>(() => ParitySet.Protect(Root, Set));
        Assert.DoesNotContain("--", refusal.Message);
        Assert.Equal(NextStep.UpdateOrReplaceSet, refusal.GetNextStep());
    }

    [LinuxFact]
    public void The_next_version_of_a_file_from_a_package_with_fixed_times_is_not_reverted()
    {
        Album();
        Shell("mkdir v1; echo 'version 1.0' > v1/about; touch -d @499162500 v1/about");
        Protect();
        Shell("rm -r v1; mkdir v2; echo 'version 1.1' > v2/about; touch -d @499162500 v2/about");
        Assert.Empty(Update(repair: true).Repaired);
        Assert.Equal("version 1.1\n", File.ReadAllText(PathOf("v2/about")));
    }

    [Fact]
    public void A_repair_under_a_new_name_that_is_killed_is_never_accepted_half_done()
    {
        for (int step = 0, done = 0; done == 0; step++)
        {
            Clear();
            byte[] right = Write("a", Random.Bytes(100 * KiB));
            var update = new ProtectOptions
            {
                IfExists = ExistingSet.Update,
                Repair = true,
                Redundancy = 50,
                Disk = new FaultyDisk(),
            };
            ParitySet.Protect(Root, options: update);
            File.Move(PathOf("a"), PathOf("b"));
            Rot("b", bytes => bytes.Overwrite(5000, Random.Bytes(20_000)));
            var disk = new FaultyDisk(Fault.Crash, step);
            Record.Exception(() => ParitySet.Protect(Root, options: update with { Disk = disk, PiecesInABatch = 3 }));
            Assert.NotNull(ParitySet.Protect(Root, options: update).Set);
            Assert.True(right.SequenceEqual(Read("b")), $"Step {step}");
            done = disk.HasStruck ? 0 : 1;
        }
    }

    [Fact]
    public void A_folder_that_held_most_of_the_set_and_is_there_but_empty_is_refused_until_it_is_accepted()
    {
        Write("small", [1]);
        Array.ForEach(["disk/a/1", "disk/a/2", "disk/3"], name => Write(name, Random.Bytes(9000)));
        Protect();
        Directory.Move(PathOf("disk"), Beside("away"));
        Directory.CreateDirectory(PathOf("disk/lost+found"));
        Assert.Equal(("disk", ProblemKind.EmptyFolder),
            Update(repair: true).Problems.Select(one => (one.Path, one.Kind)).Single());
        Assert.Equal(new SetChanges(0, 0, 3), Update(accept: "disk/**").Changes);
        File.Delete(PathOf("small"));
        Assert.Equal(0, Update(accept: "**").Set!.FileCount);
    }

    [Fact]
    public void Backups_of_one_size_that_replace_each_other_are_not_taken_for_renames()
    {
        Write("monday", Random.Bytes(9000));
        Protect();
        File.Delete(PathOf("monday"));
        Write("tuesday", Random.Bytes(9000));
        Assert.Equal(new SetChanges(1, 0, 1), Update().Changes);
    }

    [Fact]
    public void A_folder_that_was_emptied_by_moving_its_files_is_not_taken_for_an_unmounted_disk()
    {
        Array.ForEach(["inbox/1", "inbox/2"], name => Write(name, Random.Bytes(9000)));
        Protect();
        Directory.Move(PathOf("inbox"), PathOf("sorted"));
        Directory.CreateDirectory(PathOf("inbox"));
        Assert.NotNull(Update().Set);
    }

    [Fact]
    public void A_mount_point_is_recorded_and_is_refused_empty_however_little_it_held()
    {
        var folder = new FileStat(EntryKind.Folder, 0, default, 0, 0);
        Assert.True(EntryExtrasCodec.Read(
            EntryExtrasCodec.Write(folder with { IsMountPoint = true }, isPart: false), folder).IsMountPoint);
        Assert.True(!OperatingSystem.IsLinux() || FileStat.Of("/proc")!.Value.IsMountPoint);

        Directory.CreateDirectory(PathOf("plain"));
        Write("usb/.DS_Store", [1]);
        Write("moved/stays", [1]);
        (string, long, bool)[] recorded =
            [("usb/a", 1, true), ("plain/b", 1, true), ("moved/gone", 1, true), ("moved/stays", 1, false),
                ("large", 100, false)];
        var problems =
            UnmountedFolderDetector.Find(new ProtectedTree(Root, IsFolder: true), [], recorded, ["usb", "moved"]);
        Assert.Equal("usb", problems.Single().Path);
    }

    [Fact]
    public void An_update_names_the_files_that_were_emptied_and_the_patterns_that_it_drops()
    {
        Album(files: 3);
        ParitySet.Protect(Root, options: new() { Exclude = ["*.tmp", "*.bak"] });
        Write("1/1.jpg", []);
        var report =
            ParitySet.Protect(Root, options: new() { IfExists = ExistingSet.Update, Exclude = ["*.bak", "cache/"] });
        Assert.Equal(["1/1.jpg"], report.Emptied);
        Assert.Equal(["*.tmp"], report.DroppedPatterns);
    }

    [Fact]
    public void Only_the_chosen_files_are_checked_and_restored()
    {
        Album(files: 30);
        Protect(60);
        byte[] right = Read("1/4.jpg");
        Directory.Delete(PathOf("1"), recursive: true);
        Rot("0/0.jpg", Spoilt);
        Rot(Set, bytes => bytes[..^1]);
        Write("new", [1]);
        var intact = ParitySet.Verify(Set, new() { Only = ["2/"] });
        Assert.Equal((SetStatus.Intact, 10, ""), (intact.Status, intact.FileCount, Summary(intact)));
        Assert.Throws<ArgumentException>(() => ParitySet.Verify(Set, new() { Only = ["4.jgp"] }));

        Assert.Equal("1/4.jpg Missing", Summary(ParitySet.Repair(Set, new() { Only = ["4.jpg"] })));
        Assert.Equal(right, File.ReadAllBytes(Directory.GetFiles(PathOf("1")).Single()));
        Assert.Equal("0/0.jpg Damaged", Summary(ParitySet.Verify(Set, new() { Only = ["0"] })));
    }
}
