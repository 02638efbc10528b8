namespace FecStream.Tests;

/// <summary>
/// Unmounted folders, bad sectors, full disks, crashes and invalid notes lose no data and block no other file.
/// </summary>
public sealed class FailureTests : FolderMaintainerTest
{
    [Theory]
    [InlineData("missing", false)]
    [InlineData("empty", false)]
    [InlineData("missing", true)]
    [InlineData("empty", true)]
    [InlineData("written to", true)]
    public void An_unmounted_folder_raises_an_alarm_and_its_parity_repairs_it_when_it_is_back(
        string how, bool isParityElsewhere)
    {
        Restart(settings => isParityElsewhere ? settings with { ParityPath = Beside("parity") } : settings);
        Album();
        LetSettle();
        string[] expected = UserFiles;
        Corrupt("0/0.jpg");
        Directory.Move(Root, Beside("away"));
        Directory.CreateDirectory(how == "missing" ? Beside("other") : Root);
        _ = how == "written to" ? Write("0/0.jpg", [1]) : null;
        LetScrub();
        Assert.Equal("alarm", EventSummary);
        Assert.Equal(how == "written to" ? 0 : 1, Reporter.Alarms.Count);

        if (how != "missing")
        {
            Assert.Equal(how == "empty" ? 0 : 2, UserFiles.Length);
            Directory.Delete(Root, recursive: true);
        }

        Directory.Move(Beside("away"), Root);
        Restart();
        LetScrub();
        Assert.Equal(expected, UserFiles);
        AssertHealthy();
    }

    [Fact]
    public void Parity_that_is_held_for_vanished_files_is_deleted_after_thirty_days()
    {
        Album(files: 3);
        LetSettle();
        Array.ForEach(["0", "1", "2"], folder => Directory.Delete(PathOf(folder), recursive: true));
        Write("new", [1]);
        LetSettle();
        Time.Advance(TimeSpan.FromDays(29));
        LetSettle();
        Assert.Equal(2, Sets.Length);
        Assert.Equal(HeldSetItem.Vanished, Reporter.Status.Held.Single().Reason);
        Time.Advance(TimeSpan.FromDays(1));
        LetSettle();
        Assert.Single(Sets);
        AssertHealthy();
    }

    [Fact]
    public void A_set_that_is_deleted_while_the_service_is_stopped_is_reported()
    {
        Album(files: 20);
        LetSettle();
        File.Delete(Sets[0]);
        Restart();
        LetSettle();
        Assert.Equal(Alarm.ParityLost, Assert.Single(Events).Reason);
        AssertHealthy();
    }

    [Fact]
    public void A_new_file_that_cannot_be_read_does_not_stop_the_others()
    {
        Album();
        Write("0/bad", Random.Bytes(54_321));
        Restart(settings => settings with { Disk = new FaultyDisk { FileLength = 54_321, BadSectors = [2] } });
        LetScrub();
        Assert.Equal("0/bad New", Summary(Verify()));
        Assert.Equal((12, 1), (Reporter.Status.ProtectedFiles, Reporter.Status.UnprotectedFiles));
    }

    [Fact]
    public void A_sector_that_cannot_be_read_is_rewritten()
    {
        byte[] expected = Write("a", Random.Bytes(254_321));
        LetSettle();
        var disk = new FaultyDisk { FileLength = expected.Length, BadSectors = [2] };
        Restart(settings => settings with { Disk = disk });
        LetScrub();
        Assert.Empty(disk.BadSectors);
        Assert.Equal("repaired a", EventSummary);
        Assert.Equal(expected, Read("a"));
    }

    [Fact]
    public void A_file_that_cannot_be_repaired_keeps_its_parity_and_the_folder_goes_on()
    {
        byte[] expected = Write("a", Random.Bytes(254_321));
        Album(files: 3);
        LetSettle();
        var disk = new FaultyDisk { FileLength = expected.Length, BadSectors = [2], FailsWrites = true };
        Restart(settings => settings with { Disk = disk });
        Corrupt("a");
        Corrupt("1/1.jpg");
        LetScrub();
        Write("new", [1]);
        Corrupt("2/2.jpg");
        LetScrub();
        Assert.Equal("repaired 1/1.jpg, damaged a, repaired 2/2.jpg", EventSummary);
        Assert.Equal((5, 1), (Reporter.Status.ProtectedFiles, Reporter.Status.DamagedFiles));

        disk.FailsWrites = false;
        LetScrub();
        Assert.Equal(expected, Read("a"));
        AssertHealthy();
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_bad_sector_in_a_file_with_a_new_time_is_repaired_unless_that_would_undo_an_edit(bool isEdited)
    {
        byte[] old = Write("a", Random.Bytes(254_321));
        LetSettle();
        byte[] now = Write("a", isEdited ? Spoilt(old) : old);
        Restart(settings => settings with { Disk = new FaultyDisk { FileLength = old.Length, BadSectors = [2] } });
        LetScrub();
        Assert.Equal((isEdited ? "damaged a" : "repaired a", isEdited ? 1 : 0), (EventSummary, HeldSets.Length));
        Assert.Equal(now, Read("a"));
    }

    [Theory]
    [InlineData(Fault.Crash, true)]
    [InlineData(Fault.Crash, false)]
    [InlineData(Fault.FullDisk, true)]
    [InlineData(Fault.FullDisk, false)]
    public void A_kill_or_a_full_disk_at_any_step_loses_nothing(Fault fault, bool repair)
    {
        for (int step = 0; ; step++)
        {
            Clear();
            Restart(settings => settings with { Disk = new FaultyDisk(), Repair = repair });
            Album(files: 3);
            Write("note", Random.Bytes(2000));
            LetSettle();
            Write("note", Random.Bytes(2000));
            Write("new", Random.Bytes(2000));
            Directory.Move(PathOf("1"), PathOf("moved"));
            string[] expected = UserFiles;
            Corrupt("0/0.jpg", bytes: 100);
            Corrupt(HasStableFileIds ? "moved/1.jpg" : "2/2.jpg", bytes: 100);

            var disk = new FaultyDisk(fault, step);
            Restart(settings => settings with { Disk = disk });
            Assert.True(Record.Exception(LetSettle) is null or CrashException);
            if (HasStableFileIds)
            {
                // The service must recognise the file that it was repairing, even if the file has been renamed since
                // the crash.
                Directory.Move(PathOf("0"), PathOf("00"));
                expected =
                    [.. expected.Select(line => line.StartsWith("0/", StringComparison.Ordinal) ? "0" + line : line)];
            }

            Restart(settings => settings with { Disk = new FaultyDisk(), Repair = true });
            LetScrub();
            Assert.True(
                expected.SequenceEqual(UserFiles),
                $"Step {step}: {EventSummary}\n{string.Join('\n', UserFiles.Except(expected))}");
            AssertHealthy();
            Assert.DoesNotContain(Directory.GetFiles(Settings.ParityPath), path =>
                InternalFileNames.IsTemporaryOrJournal(Path.GetFileName(path)));
            if (!disk.HasStruck)
            {
                Assert.InRange(step, 15, 200);
                return;
            }
        }
    }

    [Fact]
    public void The_alarm_for_a_file_whose_parity_does_not_fit_stays_active_while_the_others_are_protected()
    {
        Restart(settings => settings with { Disk = new FaultyDisk { Room = 500 * KiB } });
        Write("a large one", Random.Bytes(8 * MiB));
        for (int round = 1; round <= 3; round++)
        {
            Write($"small {round}", [1]);
            LetSettle();
            Assert.Equal((round, 1, 1), (Reporter.Status.ProtectedFiles, Reporter.Alarms.Count, Events.Count));
        }

        File.Delete(PathOf("a large one"));
        LetSettle();
        AssertHealthy();
    }

    [Fact]
    public void A_full_disk_is_an_alarm_until_there_is_room_again()
    {
        Album(files: 3);
        LetSettle();
        var disk = new FillingDisk { IsFull = true };
        Restart(settings => settings with { Disk = disk });
        Write("new", [1]);
        LetSettle();
        Assert.Contains(Reporter.Alarms, alarm => alarm.Contains("No space"));
        disk.IsFull = false;
        LetScrub();
        AssertHealthy();
    }

    [Theory]
    [InlineData("")]
    [InlineData("{\"version\":1,\"sets\":{\"1\":null}}")]
    [InlineData("{\"version\":1,\"exclude\":[null],\"sets\":{\"1\":{\"damage\":[{}]}}}")]
    public void Invalid_notes_do_not_prevent_a_repair(string notes)
    {
        Album(files: 3);
        LetSettle();
        string[] expected = UserFiles;
        Corrupt("0/0.jpg");
        File.WriteAllText(Path.Join(Settings.ParityPath, InternalFileNames.FolderNotes), notes);
        Restart();
        LetSettle();
        Assert.Equal(expected, UserFiles);
        AssertHealthy();
    }

    [Fact]
    public void A_command_restores_missing_files_without_taking_a_twin_from_another_set()
    {
        Write("a", Random.Bytes(600 * KiB));
        File.Copy(PathOf("a"), PathOf("b"));
        File.SetLastWriteTimeUtc(PathOf("b"), File.GetLastWriteTimeUtc(PathOf("a")));
        Album();
        LetSettle();
        string[] expected = UserFiles;
        File.Delete(PathOf("a"));
        File.Move(PathOf("0/0.jpg"), PathOf("stray"));
        Assert.Equal("0/0.jpg Missing, a Missing, stray New", Summary(Verify()));
        MultiSet.Repair(new() { Destination = Beside("copy") }, CancellationToken.None);
        Assert.Equal(expected, Snapshot(Beside("copy")));
        Assert.Equal("0/0.jpg Missing, a Missing", Summary(MultiSet.Repair(new(), CancellationToken.None)));
        Assert.Equal(expected, UserFiles);
    }

    /// <summary>A disk on which every write fails while <see cref="IsFull"/> is set.</summary>
    private sealed class FillingDisk : Disk
    {
        public bool IsFull { get; set; }

        public override void Write(
            Microsoft.Win32.SafeHandles.SafeFileHandle file, ReadOnlySpan<byte> bytes, long offset) =>
            base.Write(file, IsFull ? throw new IOException("No space left on device") : bytes, offset);
    }
}
