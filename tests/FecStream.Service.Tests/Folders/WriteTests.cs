namespace FecStream.Tests;

/// <summary>
/// A change that a program may have made is never undone, and the old parity is held in case the change was rot.
/// </summary>
public sealed class WriteTests : FolderMaintainerTest
{
    private const string Target = "0/0.jpg";

    private readonly byte[] _original;

    public WriteTests()
    {
        Album(files: 4);
        LetSettle();
        _original = Read(Target);
    }

    [LinuxTheory]
    [InlineData("in place", false)]
    [InlineData("in place", true)]
    [InlineData("as a new file of another size", true)]
    [InlineData("rot and a chmod", false)]
    [InlineData("rot and a rename", false)]
    public void A_write_that_keeps_its_time_stays_and_the_reported_set_restores_the_file(string how, bool isScrubDue)
    {
        string name = how == "rot and a rename" ? "renamed" : Target;
        if (how == "in place")
        {
            WriteKeepingTime(Target, Spoilt);
        }
        else if (how.StartsWith("rot", StringComparison.Ordinal))
        {
            Corrupt(Target);
            Shell(name == Target ? $"chmod 600 {Target}" : $"mv {Target} {name}");
        }
        else
        {
            Shell($"(echo tag; cat {Target}) > t; touch -r {Target} t; mv t {Target}");
        }

        byte[] written = Read(name);
        Time.Advance(isScrubDue ? ScrubEvery : TimeSpan.Zero);
        Restart();
        LetScrub();
        Assert.Equal(written, Read(name));
        Assert.Equal($"written {name}", EventSummary);
        AssertHealthy();
        Assert.Equal(
            $"fecstream repair {HeldSets.Single()} --base {Root} --only ./{Target}",
            Events[0].Commands.GetValueOrDefault(name));

        ParitySet.Repair(HeldSets.Single(), new() { Base = Root, Only = [$"./{Target}"] });
        LetScrub();
        Assert.Equal(_original, Read(name));
        Assert.Single(Events);
        AssertHealthy();

        // The restore shows that the change was rot, so the next such change is reported too.
        WriteKeepingTime(name, Spoilt);
        LetSettle();
        Assert.Equal($"written {name}, written {name}", EventSummary);
    }

    [LinuxFact]
    public void A_program_that_always_restores_the_time_is_reported_once_and_leaves_two_sets_for_thirty_days()
    {
        for (int use = 0; use < 6; use++)
        {
            byte[] written = WriteKeepingTime(Target, bytes => bytes.Overwrite(use * 100, Random.Bytes(50)));
            Restart();
            LetSettle();
            Assert.Equal(written, Read(Target));
        }

        Assert.Equal(($"written {Target}", 2), (EventSummary, HeldSets.Length));
        Assert.EndsWith("01.held.fecp", HeldSets[0]);
        Time.Advance(TimeSpan.FromDays(30));
        LetSettle();
        Assert.Empty(HeldSets);
        AssertHealthy();
    }

    [LinuxFact]
    public void Rot_after_such_a_write_is_repaired_to_what_was_written_and_not_to_a_held_version()
    {
        byte[] written = WriteKeepingTime(Target, Spoilt);
        LetSettle();
        Restart(settings => settings with { Repair = false });
        Corrupt(Target);
        Write("new", [1]);
        LetScrub();
        Assert.Equal(2, HeldSets.Length);
        Restart(settings => settings with { Repair = true });
        LetScrub();
        Assert.Equal(written, Read(Target));
    }

    [Fact]
    public void With_the_setting_for_it_such_a_write_is_repaired_and_can_be_undone()
    {
        Restart(settings => settings with { RepairWrittenFiles = true });
        byte[] written = WriteKeepingTime(Target, Spoilt);
        LetScrub();
        Assert.Equal(_original, Read(Target));
        MultiSet.Undo(new(), default);
        LetScrub();
        Assert.Equal(written, Read(Target));
        Assert.Equal($"repaired {Target}", EventSummary);
    }

    [LinuxTheory]
    [InlineData("chmod 600 0/0.jpg")]
    [InlineData("ln 0/0.jpg ../outside")]
    [InlineData("cp -p 0/0.jpg t; mv t 0/0.jpg")]
    public void A_new_change_time_is_recorded_once_the_content_is_confirmed(string command)
    {
        Shell(command);
        LetSettle();
        Corrupt(Target);
        LetScrub();
        Assert.Equal($"repaired {Target}", EventSummary);
    }

    [LinuxTheory]
    [InlineData("chmod 600 0/0.jpg", Target)]
    [InlineData("mv 0/0.jpg renamed", "renamed")]
    public void Rot_that_is_known_is_still_rot_after_its_change_time_moves(string command, string name)
    {
        Restart(settings => settings with { Repair = false });
        Corrupt(Target);
        LetScrub();
        Shell(command);
        LetScrub();
        Restart(settings => settings with { Repair = true });
        LetScrub();
        Assert.Equal(_original, Read(name));
    }

    [LinuxFact]
    public void A_part_with_no_change_times_confirms_the_files_that_are_older_than_it()
    {
        var part = MultiSet.ReadParts(default).Single();
        var times = WriteDetector.Of(new ProtectedTree(Root, IsFolder: true), part, notes: null);
        var recorded = part.Records.Single(record => record.Path == Target).Stat with { Changed = 0 };
        Corrupt(Target);
        Assert.Equal(
            WriteEvidence.NotWritten, times.Compare(recorded, FileStat.Of(PathOf(Target))!.Value, PathOf(Target)));

        // Without a recorded file ID either, moving a folder may have put a different file at the path.
        Shell("mv 0 x; mv x 0");
        Assert.Equal(
            WriteEvidence.Unavailable,
            times.Compare(recorded with { StableFileId = 0 }, FileStat.Of(PathOf(Target))!.Value, PathOf(Target)));

        WriteKeepingTime(Target, Spoilt);
        var written = FileStat.Of(PathOf(Target))!.Value;
        Assert.Equal(WriteEvidence.MayBeWritten, times.Compare(recorded, written, PathOf(Target)));

        // A later scrub that found the file damaged does not confirm the file, even after copying has given the parity
        // file a still later time.
        var copy = part with { Stat = part.Stat with { Modified = FileTime.From(DateTime.UtcNow.AddHours(2)) } };
        var notes = new PartNotes { Scrubbed = DateTime.UtcNow.AddHours(1), Damage = [new(Target, Restorable: true)] };
        Assert.True(
            WriteDetector.Of(new ProtectedTree(Root, IsFolder: true), copy, notes)
                .HasChangeTimeChanged(recorded, written));
    }

    [LinuxFact]
    public void A_file_that_is_written_whenever_it_is_read_blocks_no_other_file()
    {
        Restart(settings =>
            settings with { Disk = new FaultyDisk { OnRead = () => WriteKeepingTime(Target, Spoilt) } });
        Write("1/1.jpg", Random.Bytes(1000));
        LetSettle();
        LetSettle();
        Assert.DoesNotContain(Verify().Files, file => file.Path != Target);
    }

    [Theory]
    [InlineData("film", true)]
    [InlineData("film", false)]
    [InlineData(Target, true)]
    [InlineData(Target, false)]
    public void Rot_in_a_tree_that_has_lost_or_shifted_its_times_leaves_its_old_set_held(string name, bool areLost)
    {
        Album(files: 12);
        Write("film", Random.Bytes(600 * KiB));
        LetSettle();
        Retime(time => areLost ? DateTime.UtcNow : time.AddHours(1));
        Corrupt(name);
        Assert.NotEqual(DifferenceCause.Edit, Verify().Files.Single().Cause);
        LetSettle();
        Assert.Equal($"written {name}", EventSummary);
        Assert.Single(HeldSets);
    }

    [Theory]
    [InlineData("overwritten", true)]
    [InlineData("deleted", true)]
    [InlineData("touched", false)]
    [InlineData("renamed", false)]
    public void When_most_files_lose_their_content_at_once_the_sets_are_held_with_one_alarm(string how, bool isAlarming)
    {
        string[] names = [.. Enumerable.Range(0, 60).Select(i => $"docs/{i}")];
        Array.ForEach(names, name => Write(name, Random.Bytes(2000)));
        LetSettle();
        Array.ForEach(names, how switch
        {
            "overwritten" => name => Write(name, Spoilt(Read(name))),
            "deleted" => name => File.Delete(PathOf(name)),
            "touched" => name => Write(name, Read(name)),
            _ => name => File.Move(PathOf(name), PathOf(name + ".txt")),
        });
        LetScrub();
        Assert.Equal(isAlarming ? [Alarm.MassChange] : [], Events.Select(folderEvent => folderEvent.Reason));
        Assert.Equal(isAlarming ? 2 : 0, HeldSets.Length);
        AssertHealthy();
    }

    [Fact]
    public void Files_that_are_overwritten_more_slowly_than_they_settle_raise_the_alarm_too()
    {
        string[] names = [.. Enumerable.Range(0, 30).Select(i => $"docs/{i}")];
        Array.ForEach(names, name => Write(name, Random.Bytes(2000)));
        LetSettle();
        foreach (string name in names)
        {
            Write(name, Random.Bytes(2000));
            AdvanceTime(Settle / 2);
        }

        Assert.Equal(Alarm.MassChange, Events.Single().Reason);
        Assert.NotEmpty(HeldSets);
    }

    [Fact]
    public void Files_that_pass_through_an_inbox_raise_no_alarm()
    {
        for (int round = 0; round < 5; round++)
        {
            Array.ForEach(Directory.GetFiles(Root, "in-*"), File.Delete);
            Array.ForEach([1, 2, 3], i => Write($"in-{round}-{i}", Random.Bytes(100)));
            AdvanceTime(3 * Settle);
        }

        Assert.Empty(Events);
    }

    [LinuxFact]
    public void The_reported_set_restores_a_renamed_file_whose_old_name_is_in_use_again()
    {
        Corrupt(Target);
        Shell($"mv {Target} old; echo new > {Target}");
        LetSettle();
        ParitySet.Repair(HeldSets.Single(), new() { Base = Root, Only = [$"./{Target}"] });
        Assert.Equal([_original, "new\n"u8.ToArray()], [Read("old"), Read(Target)]);
    }

    [LinuxFact]
    public void Hard_links_to_a_file_that_was_written_or_restored_are_not_reported_again()
    {
        Shell($"ln {Target} b");
        LetSettle();
        WriteKeepingTime(Target, Spoilt);
        LetSettle();
        Shell("rm b");
        LetSettle();
        Shell($"ln {Target} c");
        LetSettle();
        ParitySet.Repair(HeldSets.Single(), new() { Base = Root, Only = [$"./{Target}"] });
        LetSettle();
        Assert.Equal(_original, Read("c"));
        Assert.Single(Events);
    }

    [LinuxFact]
    public void A_chmod_of_all_and_an_edit_of_one_large_file_raise_no_alarm()
    {
        Album(files: 12);
        Write("film", Random.Bytes(600 * KiB));
        LetSettle();
        Shell("chmod -R g+w 0 1 2; echo more >> film");
        LetSettle();
        Assert.Empty(Events);
    }

    [Fact]
    public void Rot_in_a_large_file_is_noticed_where_only_its_own_folder_has_lost_its_times()
    {
        string[] films = ["films/a", "films/b", "films/c"];
        Array.ForEach(films, name => Write(name, Random.Bytes(600 * KiB)));
        LetSettle();
        Array.ForEach(films, name => Write(name, Read(name)));
        Corrupt("films/c");
        Assert.NotEqual(DifferenceCause.Edit, Verify().Files.Single().Cause);
        LetSettle();
        Assert.Equal("written films/c", EventSummary);
    }

    [Fact]
    public void An_edit_after_a_repair_that_failed_half_way_stays_and_its_old_set_is_held()
    {
        Corrupt(Target);
        var disk = new FaultyDisk { OnFlush = () => _ = File.Exists(Journal()) ? throw new CrashException() : 0 };
        Restart(settings => settings with { Disk = disk });
        Assert.Throws<CrashException>(LetScrub);
        byte[] written = Write(Target, Read(Target).Overwrite(0, "mine"u8));
        Restart(settings => settings with { Disk = new FaultyDisk() });
        LetScrub();
        Assert.Equal(written, Read(Target));
        Assert.Equal(($"written {Target}", 1), (EventSummary, HeldSets.Length));

        string Journal() => Path.Join(Settings.ParityPath, InternalFileNames.Journal("00000001.fecp"));
    }

    [LinuxFact]
    public void A_name_that_is_not_UTF_8_is_protected_and_its_damage_is_remembered()
    {
        Shell(@"cp 1/1.jpg $'caf\xe9'");
        Restart(settings => settings with { Repair = false, RepairWrittenFiles = true });
        LetSettle();
        Shell(@"touch -r caf* ../time; printf rot | dd of=$'caf\xe9' conv=notrunc status=none; touch -r ../time caf*");
        LetScrub();
        Assert.Equal("caf\uDCE9", FolderNotes.Read(Settings.ParityPath).Sets.Values.SelectMany(notes => notes.Damage)
            .Single().Path);
        Restart(settings => settings with { Repair = true });
        LetScrub();
        Shell("cmp caf* 1/1.jpg");
    }
}
