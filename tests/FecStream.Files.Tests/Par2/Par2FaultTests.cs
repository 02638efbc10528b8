using System.Text.RegularExpressions;

namespace FecStream.Tests;

/// <summary>Injects a fault at each step that changes the disk, and checks that a later run recovers.</summary>
public class Par2FaultTests : Par2Test
{
    public static TheoryData<Fault> Faults => [Fault.Crash, Fault.FullDisk, Fault.ReadError];

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_create_leaves_only_complete_volumes(Fault fault)
    {
        Add("a", 5000);
        Add("b", 700);
        Create(1, 2);
        string[] names = ["set.par2", VolumeName(0, 1), VolumeName(1, 2)], before = Contents();
        var expected = names.ToDictionary(name => name, Read);
        AtEveryStep(fault, 10, () => Delete(names), options => Create(Slice, [1, 2], options: options), () =>
        {
            string[] present = [.. names.Where(name => File.Exists(PathOf(name)))];
            Assert.All(present, name => Assert.Equal(expected[name], Read(name)));
            Assert.True(!present.Contains("set.par2") || present.Length == names.Length, "The index came too soon.");
            Delete(names);
            Create(1, 2);
            Assert.Equal(before, Contents());
        });
    }

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_repair_is_finished_by_the_next_and_can_still_be_undone(Fault fault)
    {
        // Every recovery slice is needed, and far more has moved than they could replace. If any step lost data, the
        // next repair would fail.
        byte[] burst = Add("burst", 10_000), shifted = Add("shifted", 20_001);
        byte[] left = Add("left", 5000), right = Add("right", 9000);
        Add("folder/gone", 100);
        Create(4);
        (byte[] index, byte[] volume, string[] intact) = (Read("set.par2"), Read(VolumeName(0, 4)), Contents());
        Dictionary<string, byte[]> harmed = new()
        {
            ["burst"] = [.. burst.Overwrite(8 * Slice, Random.Bytes(2 * Slice)), 1],
            ["shifted"] = shifted.Insert(1000, Random.Bytes(300)),
            ["left"] = right,
            ["right"] = left,
        };
        AtEveryStep(fault, 30, Damage, options => Par2Set.Repair(Index, options), () =>
        {
            Assert.All(Repair().Files, file => Assert.True(file.WasRestored, $"{file}"));

            // A file that held another file's data is kept as NAME.1.
            Assert.Equal(intact, Contents().Where(line => !Regex.IsMatch(line, @"^(left|right)\.\d ")));
            Assert.Equal(SetStatus.Intact, Verify().Status);
            UndoRepair();

            // If the fault came just after a file was moved to NAME.1, the undo leaves it there.
            Assert.All(harmed, file => Assert.Contains(
                Directory.GetFiles(Root, $"{file.Key}*"), path => File.ReadAllBytes(path).SequenceEqual(file.Value)));
        });

        void Damage()
        {
            Clear();
            harmed.ToList().ForEach(file => Write(file.Key, file.Value));
            Write("set.par2", index[..^10]);
            Write(VolumeName(0, 4), volume);
        }
    }

    [Fact]
    public void Slices_that_have_moved_inside_a_file_survive_a_killed_repair()
    {
        byte[] data = Add("a", 8 * Sector), rotated = [.. data[(3 * Sector)..], .. data[..(3 * Sector)]];
        Create();
        AtEveryStep(Fault.Crash, 10, () => Write("a", rotated), options => Par2Set.Repair(Index, options), () =>
        {
            Repair();
            AssertOriginals();
        });
    }

    [Theory]
    [MemberData(nameof(Faults))]
    public void An_undo_is_finished_by_the_next(Fault fault)
    {
        byte[] damaged = Add("a", 20_000).Insert(1000, Random.Bytes(300));
        Create(1);
        AtEveryStep(fault, 5, DamageAndRepair, options => Par2Set.Undo(Index, new() { Disk = options.Disk }), () =>
        {
            UndoRepair();
            Assert.Equal(damaged, Read("a"));
        });

        void DamageAndRepair()
        {
            Write("a", damaged);
            Assert.True(Repair().Files.Single().WasRestored);
        }
    }

    private static void AtEveryStep(
        Fault fault, int leastSteps, Action prepare, Action<RepairOptions> run, Action recover)
    {
        for (int step = 0; ; step++)
        {
            prepare();
            var disk = new FaultyDisk(fault, step);
            var failure = Record.Exception(() => run(Quick with { Disk = disk, PiecesInABatch = 2 }));
            Assert.True(failure is null or CrashException or IOException, $"Step {step}: {failure}");
            failure = Record.Exception(recover);
            Assert.True(failure is null, $"After a fault at step {step}: {failure?.Message}");
            if (!disk.HasStruck)
            {
                Assert.InRange(step, leastSteps, 1000);
                return;
            }
        }
    }
}
