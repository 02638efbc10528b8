namespace FecStream.Tests;

/// <summary>Tests of "protect --incremental", alone and together with a running service.</summary>
public sealed class IncrementalTests : FolderMaintainerTest
{
    private const string Target = "0/0.jpg";

    private readonly byte[] _original;

    public IncrementalTests()
    {
        Album(files: 30);
        Assert.Equal(new SetChanges(30, 0, 0), Run(new() { Redundancy = 25, Exclude = ["*.tmp"] }).Changes);
        _original = Read(Target);
    }

    [Fact]
    public void It_rewrites_only_the_sets_that_changed_and_keeps_its_options()
    {
        var before = Sets.Select(FileStat.Of).ToList();
        Assert.Equal(new SetChanges(0, 0, 0), Run().Changes);
        Write(Target, []);
        Write("a.tmp", [1]);
        var report = Run();
        Assert.Equal((new SetChanges(0, 1, 0), Target), (report.Changes, report.Emptied.Single()));
        Assert.Single(Sets.Select(FileStat.Of).Except(before));
        Assert.All(Sets, set => Assert.Equal(25, ParitySet.ReadInfo(set).Redundancy));
        Assert.Equal("", Summary(Verify()));
    }

    [LinuxTheory]
    [InlineData("rot", true)]
    [InlineData("rot", false)]
    [InlineData("written", true)]
    [InlineData("written", false)]
    [InlineData("shifted", true)]
    [InlineData("shifted", false)]
    [InlineData("lost", false)]
    public void It_refuses_what_may_be_damage_until_it_is_told_to_repair_or_accept_it(string how, bool repair)
    {
        if (how is "shifted" or "lost")
        {
            Retime(time => how == "lost" ? DateTime.UtcNow : time.AddHours(1));
        }

        (how == "written" ? () => WriteKeepingTime(Target, Spoilt) : (Action)(() => Corrupt(Target)))();
        byte[] changed = Read(Target);
        File.Delete(PathOf("0/3.jpg"));
        Write("new", [1]);
        for (int run = 0; run < 2; run++)
        {
            Assert.Equal(
                (Target, ProblemKind.Damaged), Run().Problems.Select(problem => (problem.Path, problem.Kind)).Single());
            Assert.Equal(Target, Verify().Files.Single().Path);
        }

        Assert.Empty(Run(new() { Repair = repair, Accept = repair ? [] : [Target] }).Problems);
        Assert.Equal(repair ? _original : changed, Read(Target));
        Assert.Equal(("", 0), (Summary(Verify()), HeldSets.Length));
    }

    [LinuxFact]
    public void It_refuses_rot_in_a_file_that_was_moved_by_copying_and_repairs_it_under_its_new_name()
    {
        Shell($"cp -p {Target} moved; rm {Target}");
        Corrupt("moved");
        Assert.Equal("moved", Run().Problems.Single().Path);
        Assert.Equal("moved Damaged", Summary(Verify()));
        Assert.Empty(Run(new() { Repair = true }).Problems);
        Assert.Equal(_original, Read("moved"));
    }

    [Fact]
    public void A_file_that_cannot_be_read_is_given_up_only_when_it_is_accepted()
    {
        int length = Write(Target, [.. _original, 1]).Length;
        var options =
            new ProtectOptions { Repair = true, Disk = new FaultyDisk { FileLength = length, BadSectors = [1] } };
        Assert.Equal((Target, 1), (Run(options).Problems.Single().RecordedPath, HeldSets.Length));
        Assert.Equal(
            (null, 0), (Run(options with { Accept = [Target] }).Problems.Single().RecordedPath, HeldSets.Length));
    }

    [Fact]
    public void A_file_whose_parity_does_not_fit_blocks_no_other_file()
    {
        Write("a large one", Random.Bytes(8 * MiB));
        Write("small", [1]);
        Assert.Equal("a large one", Run(new() { Disk = new FaultyDisk { Room = MiB } }).Problems.Single().Path);
    }

    [Fact]
    public void Notes_are_merged_with_those_of_another_process_part_by_part()
    {
        var (common, ours, theirs) = (Notes(), Notes(), Notes());
        (ours.Sets[1].Margin, theirs.Sets[2].KeepUntil) = (0.5, DateTimeOffset.MaxValue);
        theirs.Sets.Remove(3);
        ours.Merge(common, theirs);
        Assert.Equal((0.5, DateTimeOffset.MaxValue, false),
            (ours.Sets[1].Margin, ours.Sets[2].KeepUntil, ours.Sets.ContainsKey(3)));

        FolderNotes Notes() => FolderNotes.Read(Settings.ParityPath);
    }

    [Fact]
    public void It_refuses_a_folder_that_seems_unmounted_and_changes_nothing()
    {
        Array.ForEach(["0", "1"], folder => Directory.Move(PathOf(folder), PathOf($"2/{folder}")));
        Write("stays", [1]);
        Run();
        Directory.Move(PathOf("2"), Beside("away"));
        Directory.CreateDirectory(PathOf("2"));
        var before = Sets.Select(FileStat.Of).ToList();
        Assert.Equal(ProblemKind.EmptyFolder, Run().Problems.Single().Kind);
        Assert.Equal(before, Sets.Select(FileStat.Of));
        Assert.Equal(30, Run(new() { Accept = ["2"] }).Changes!.Deleted);
    }

    [LinuxFact]
    public void A_running_service_keeps_a_set_that_an_incremental_update_has_held()
    {
        Restart(settings => settings with { Redundancy = 25, Exclude = ["*.tmp"] });
        LetSettle();
        Array.ForEach(["0", "1"], folder => Directory.Delete(PathOf(folder), recursive: true));
        Run(time: Time);
        string[] held = HeldSets;
        LetScrub();
        Assert.NotEmpty(held);
        Assert.Equal(held, HeldSets);
    }

    private ProtectReport Run(ProtectOptions? options = null, TimeProvider? time = null) =>
        new IncrementalUpdate(Root, Settings.ParityPath, options ?? new(), time ?? TimeProvider.System)
        {
            SetSize = Settings.SetSize,
        }.Run(default).Report;
}
