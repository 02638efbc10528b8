namespace FecStream.Tests;

/// <summary>Tests repairs and updates after files were renamed, swapped, duplicated or hard-linked.</summary>
public class RenameTests : SetTest
{
    [Fact]
    public void Naming_a_parent_folder_as_the_base_moves_no_file()
    {
        Album();
        Protect();
        string[] right = Snapshot();
        Assert.Equal(SetStatus.Intact, ParitySet.Repair(Set, new() { Base = Beside("") }).Status);
        Directory.CreateDirectory(Beside("home/of"));
        Directory.Move(Root, Beside("home/of/tree"));
        Assert.Throws<ArgumentException>(() => ParitySet.Repair(Set, new() { Base = Beside("home") }));
        Assert.Equal(right, Snapshot(Beside("home/of/tree")));
    }

    [Fact]
    public void Renamed_files_and_duplicates_are_restored_without_using_parity()
    {
        Album();
        Write("twin", Read("2/2.jpg"));
        Write("twin of an intact one", Read("0/0.jpg"));
        Write("wiped twin", Read("0/3.jpg"));
        AssertRestores(redundancy: 1, harm: () =>
        {
            Array.ForEach([2, 5, 8, 11], i => File.Move(PathOf($"2/{i}.jpg"), PathOf($"1/{i}.moved")));
            Directory.Delete(PathOf("2"));
            File.Delete(PathOf("twin"));
            File.Delete(PathOf("twin of an intact one"));
            Rot("wiped twin", bytes => new byte[bytes.Length]);
        });
    }

    [Theory]
    [InlineData("noise")]
    [InlineData("slip")]
    [InlineData("archive")]
    public void A_new_file_that_holds_most_of_a_missing_one_is_read_and_left_as_it_is(string change)
    {
        byte[] original = Write("draft", Random.Bytes(MiB));
        Protect();
        File.Move(PathOf("draft"), PathOf("other"));
        Rot("other", bytes => change switch
        {
            "noise" => bytes.FlipBits(Random, 3e-4),
            "slip" => bytes.Delete(9000, 10),
            _ => [1, 2, 3, .. bytes, .. Random.Bytes(MiB)],
        });
        byte[] other = Read("other");
        var report = ParitySet.Repair(Set);
        Assert.Equal(("draft Missing, other New", "other"), (Summary(report), report.Files[0].FoundAt));
        Assert.Equal(original, Read("draft"));
        Assert.Equal(other, Read("other"));
    }

    [Fact]
    public void A_rotated_log_takes_no_parity_from_the_others()
    {
        byte[] log = Write("log", Random.Bytes(MiB)), photo = Write("photo", Random.Bytes(MiB));
        Protect();
        File.Move(PathOf("log"), PathOf("log.1"));
        Write("log", [1]);
        Rot("photo", bytes => bytes.Overwrite(9, new byte[9000]));
        Assert.Equal(
            "log Modified, photo Damaged, log.1 New", Summary(ParitySet.Repair(Set, new() { RestoreModified = true })));
        Assert.Equal([log, log, [1], photo], [Read("log"), Read("log.1"), Read("log.modified"), Read("photo")]);
    }

    [LinuxFact]
    public void A_file_under_the_name_of_another_with_the_same_time_is_not_wiped_out()
    {
        byte[] data = Write("a", Random.Bytes(MiB));
        Shell(": > b; touch -r a b");
        Protect();
        Shell("mv a t; mv b a; mv t b");
        Assert.Equal("b.damaged", ParitySet.Repair(Set).Files[1].KeptAs);
        ParitySet.Repair(Set);
        Assert.Equal([data, []], [Read("a"), Read("b")]);
    }

    [LinuxFact]
    public void A_repair_does_not_reach_other_content_through_a_hard_link()
    {
        byte[][] files =
            [Write("a", Random.Bytes(MiB)), Write("b", Random.Bytes(9000)), Write("c", Random.Bytes(9000))];
        Shell("touch -r a b; echo mine > ../outside");
        Protect();
        Shell("ln -f a b; ln -f ../outside c");
        ParitySet.Repair(Set, new() { RestoreModified = true });
        Assert.Equal(files, [Read("a"), Read("b"), Read("c")]);
        Assert.Equal("mine\n", File.ReadAllText(Beside("outside")));
    }

    [LinuxFact]
    public void An_uncertain_base_folder_must_be_named_explicitly()
    {
        Write("a", [1]);
        Write("other", [2]);
        ParitySet.Protect(Root, PathOf("tree.fecp"));
        Shell("mkdir ../downloads; cp a other tree.fecp ../downloads; cd ../downloads; touch mine1 mine2 mine3");
        Assert.Equal(Beside("downloads/tree"), ParitySet.Verify(Beside("downloads/tree.fecp")).Base);

        ParitySet.Protect(PathOf("a"));
        Shell("ln -sf other a");
        Assert.Contains(
            "is a link", Assert.Throws<ArgumentException>(() => ParitySet.Repair(PathOf("a.fecp"))).Message);
    }

    [Fact]
    public void An_update_sees_rot_in_a_file_that_has_taken_another_s_name_and_accepts_a_plain_swap()
    {
        Album(files: 3);
        Protect();
        File.Move(PathOf("0/0.jpg"), PathOf("t"));
        File.Move(PathOf("1/1.jpg"), PathOf("0/0.jpg"));
        File.Move(PathOf("t"), PathOf("1/1.jpg"));
        Assert.Equal(new SetChanges(0, 2, 0), Update().Changes);
        File.Move(PathOf("0/0.jpg"), PathOf("2/2.jpg"), overwrite: true);
        Rot("2/2.jpg", bytes => bytes.FlipBits(Random, 1e-5));
        Assert.Equal("2/2.jpg", Update().Problems.Single().Path);
    }
}
