using static FecStream.Files.DifferenceCause;

namespace FecStream.Tests;

/// <summary>Tests each rule of the rot policy (<see cref="RepairPolicy"/>) through verify, repair and update.</summary>
public class EvidenceTests : SetTest
{
    private const string Victim = "0/3.jpg";

    private readonly byte[] _original;

    public EvidenceTests()
    {
        Album();
        Protect(20);
        _original = Read(Victim);
    }

    [LinuxFact]
    public void The_change_time_distinguishes_rot_from_a_write_that_kept_the_modification_time()
    {
        Rot(Victim, Spoilt);
        WriteKeepingTime("1/1.jpg", Spoilt);
        Write("2/2.jpg", Spoilt(Read("2/2.jpg")));
        Assert.Equal(
            [(FileStatus.Damaged, DifferenceCause.Rot), (FileStatus.Damaged, WriteThatKeptItsTime),
                (FileStatus.Modified, Edit)],
            ParitySet.Verify(Set).Files.Select(file => (file.Status, file.Cause!.Value)));
    }

    [LinuxFact]
    public void A_parity_file_that_was_copied_or_rewritten_after_a_write_does_not_make_it_rot()
    {
        WriteKeepingTime(Victim, Spoilt);
        Shell("sleep 0.02; cp ../tree.fecp ../copy.fecp; sleep 0.02; chmod 600 ../copy.fecp");
        Assert.Equal(RotOrWrite, ParitySet.Verify(Beside("copy.fecp")).Files.Single().Cause);

        Rot(Set, bytes => bytes[..^1]);
        using (var run = new VerifyRepairRun(Set, new(), writes: true, default))
        {
            run.Check();
            Assert.True(run.RestoreParity().WasParityRestored);
        }

        Assert.Equal(WriteThatKeptItsTime, ParitySet.Verify(Set).Files.Single().Cause);
    }

    [LinuxFact]
    public void A_file_in_a_folder_that_was_swapped_in_is_not_classified_as_certain_rot()
    {
        Shell("cp -a 0 ../other");
        WriteKeepingTime(Beside("other/3.jpg"), Spoilt);
        Shell("sleep 0.02");
        Protect();
        Shell("rm -r 0; mv ../other 0");
        Assert.Equal(RotOrWrite, ParitySet.Verify(Set).Files.Single().Cause);
    }

    [Theory]
    [InlineData("FAT")]
    [InlineData("an hour")]
    [InlineData("FAT in another zone")]
    [InlineData("a wrong clock")]
    public void Rot_is_repaired_and_not_accepted_where_all_times_were_rounded_or_shifted(string how)
    {
        Retime(time => how switch
        {
            "FAT" => RoundedUp(time),
            "an hour" => time.AddHours(1),
            "FAT in another zone" => RoundedUp(time).AddHours(-5.5),
            _ => time.AddSeconds(1_234_567),
        });
        Rot(Victim, Spoilt);
        byte[] edited = Write("1/1.jpg", [.. Read("1/1.jpg"), 1]);
        Assert.Equal(Victim, Update().Problems.Single().Path);
        Assert.Equal($"{Victim} Damaged, 1/1.jpg Modified", Summary(ParitySet.Repair(Set)));
        Assert.Equal([_original, edited], [Read(Victim), Read("1/1.jpg")]);

        static DateTime RoundedUp(DateTime time) =>
            new(((time.Ticks / (2 * TimeSpan.TicksPerSecond)) + 1) * 2 * TimeSpan.TicksPerSecond, DateTimeKind.Utc);
    }

    [Fact]
    public void Where_all_times_were_lost_a_file_of_its_old_size_is_neither_repaired_nor_accepted_unasked()
    {
        Retime(_ => DateTime.UtcNow);
        Rot(Victim, Spoilt);
        Rot("1/1.jpg", bytes => [.. bytes, 1]);
        byte[] spoilt = Read(Victim);
        Assert.Equal([Unknown, Edit], ParitySet.Repair(Set).Files.Select(file => file.Cause!.Value));
        Assert.Equal(
            (Victim, Unknown), Update(repair: true).Problems.Select(problem => (problem.Path, problem.Cause)).Single());
        Assert.Equal(spoilt, Read(Victim));
        Assert.NotNull(Update(accept: "3.jpg").Set);
        Assert.Equal(SetStatus.Intact, ParitySet.Verify(Set).Status);
    }

    [Fact]
    public void Lost_times_are_noticed_in_one_folder_alone()
    {
        string[] copied = ["2020/a/1", "2020/b/2", "2020/c/3"];
        Array.ForEach(copied, name => Write(name, Random.Bytes(1000)));
        Update();
        Array.ForEach(copied, name => File.SetLastWriteTimeUtc(PathOf(name), DateTime.UtcNow));
        Rot(copied[0], Spoilt);
        Assert.Equal(Unknown, Update().Problems.Single().Cause);
    }

    [Fact]
    public void A_new_version_of_a_package_with_fixed_times_is_not_taken_for_a_time_shift()
    {
        Retime(_ => DateTime.UnixEpoch.AddDays(18_000));
        Update();
        Retime(_ => DateTime.UnixEpoch.AddDays(18_100));
        byte[] upgraded = WriteKeepingTime(Victim, Spoilt);
        ParitySet.Repair(Set);
        Assert.Equal(upgraded, Read(Victim));
    }

    [LinuxFact]
    public void A_single_file_that_was_copied_with_its_parity_and_without_its_time_is_not_taken_for_edited()
    {
        Shell("cp 0/3.jpg ../a");
        ParitySet.Protect(Beside("a"));
        foreach (string order in (string[])["a a.fecp", "a.fecp a"])
        {
            Shell($"cd ..; rm -rf copy; mkdir copy; for f in {order}; do sleep 0.02; cp $f copy; done");
            Rot(Beside("copy/a"), Spoilt);
            Assert.Equal(Unknown, ParitySet.Verify(Beside("copy/a.fecp")).Files.Single().Cause);
        }

        File.WriteAllBytes(Beside("a"), Spoilt(_original));
        Assert.Equal(Edit, ParitySet.Verify(Beside("a.fecp")).Files.Single().Cause);
    }

    [Fact]
    public void The_service_repairs_only_certain_damage_by_default()
    {
        foreach (var cause in Enum.GetValues<DifferenceCause>())
        {
            Assert.Equal(
                cause is DifferenceCause.Rot or ReadError,
                RepairPolicy.ForService(true, false)(cause, "a") == ChangeAction.Repair);
            Assert.Equal(
                cause <= WriteThatKeptItsTime, RepairPolicy.ForService(true, true)(cause, "a") == ChangeAction.Repair);
            Assert.NotEqual(ChangeAction.Repair, RepairPolicy.ForService(false, true)(cause, "a"));
            Assert.Equal(cause == Edit, RepairPolicy.ForService(true, false)(cause, "a") == ChangeAction.Accept);
        }
    }

    [LinuxFact]
    public void Where_no_change_time_can_be_trusted_a_difference_is_only_reported()
    {
        var unchanged = FileStat.Of(PathOf(Victim))!.Value;
        var times = new WriteDetector(new ProtectedTree(Root, true), Set, FileStat.Of(Set)!.Value, isPart: true);
        Assert.Equal(WriteEvidence.NotWritten, times.Compare(unchanged, unchanged, PathOf(Victim)));
        Assert.Equal(WriteEvidence.Unavailable, times.Compare(unchanged, unchanged, "/dev/shm"));
        Assert.Equal(
            WriteEvidence.Unavailable, times.Compare(unchanged, unchanged with { Changed = 0 }, PathOf(Victim)));
        var cause = RepairPolicy.CauseOf(new ChangeEvidence(TimeEvidence.AsRecorded, WriteEvidence.Unavailable, true));
        Assert.Equal(ChangeAction.Report, RepairPolicy.ForService(true, false)(cause, Victim));
    }

    [LinuxFact]
    public void Files_are_flushed_before_they_are_read_so_that_a_write_through_a_mapping_moves_their_times()
    {
        var disk = new FaultyDisk();
        ParitySet.Protect(Root, options: new() { IfExists = ExistingSet.Replace, Disk = disk });
        Assert.Equal(12, disk.WrittenBack.Distinct().Count());
    }
}
