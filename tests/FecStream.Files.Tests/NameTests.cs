namespace FecStream.Tests;

/// <summary>
/// Tests names that are not UTF-8 or that differ only in normalisation or case, and parity files that move with their
/// folder.
/// </summary>
public class NameTests : SetTest
{
    [Fact]
    public void Any_bytes_survive_as_a_name_and_sort_as_bytes()
    {
        byte[] alphabet = [.. "a/é写📷"u8, 0xFF, 0xED, 0xB2, 0x80];
        foreach (var random in Seeded.Randoms(3000))
        {
            (byte[] a, byte[] b) =
                (random.GetItems(alphabet, random.Next(6)), random.GetItems(alphabet, random.Next(6)));
            Assert.Equal(a, NonUtf8Names.ToBytes(NonUtf8Names.FromBytes(a)));
            Assert.Equal(
                Math.Sign(Ranked(a).AsSpan().SequenceCompareTo(Ranked(b))),
                Math.Sign(TreeEntry.Compare(NonUtf8Names.FromBytes(a), NonUtf8Names.FromBytes(b))));
        }

        static byte[] Ranked(byte[] path) => Array.ConvertAll(path, value => value == '/' ? (byte)0 : value);
    }

    [LinuxFact]
    public void Names_that_are_not_UTF_8_come_back_as_their_own_bytes_and_only_they_need_version_2()
    {
        Write("\uFFFD", [1]);
        Assert.Equal(1, Protect(100).Set!.FormatVersion);
        Shell(@"mkdir $'M\xfcller'; echo a > $'M\xfcller/caf\xe9'; echo b > $'M\xfcller/caf\xe8'");
        Shell(@"ln -s $'\xfe' link; cp -a . ../right");
        Assert.Equal(2, Update().Set!.FormatVersion);
        Assert.Equal(
            1, ParitySet.Verify(Set, new() { Only = [PathSelection.PatternFor("M\uDCFCller/caf\uDCE9")] }).FileCount);
        Shell(@"rm -r M* link");
        ParitySet.Repair(Set);
        Shell("diff -r --no-dereference . ../right");
        Assert.All(Undo().Files, file => Assert.Equal(UndoStatus.Undone, file.Status));
        Shell("test $(ls | wc -l) = 1");
    }

    [Theory]
    [InlineData("a*b?")]
    [InlineData("back\\slash")]
    [InlineData("new\nline")]
    [InlineData("dir/-x")]
    [InlineData("caf\u00e9")]
    public void The_pattern_for_a_path_does_not_match_the_same_name_in_another_folder(string path)
    {
        var selection = new PathSelection([PathSelection.PatternFor(path)]);
        Assert.True(selection.Contains(path) || OperatingSystem.IsWindows());
        Assert.False(selection.Contains("other/" + path) || selection.Contains("aXbY"));
    }

    [LinuxFact]
    public void A_name_that_differs_only_by_normalisation_is_the_same_file()
    {
        string[] composed = ["caf\u00e9/\ud55c", "caf\u00e9/gone", "caf\u00e9/plain", "Vi\u1ec7t"];
        byte[][] right = Array.ConvertAll(composed, name => Write(name, Random.Bytes(9000)));
        Protect(100);
        string[] decomposed =
            ["cafe\u0301/\u1112\u1161\u11ab", "cafe\u0301/gone", "cafe\u0301/plain", "Vie\u0323\u0302t"];
        Directory.Move(PathOf("caf\u00e9"), PathOf("cafe\u0301"));
        File.Move(PathOf("cafe\u0301/\ud55c"), PathOf(decomposed[0]));
        File.Move(PathOf(composed[3]), PathOf(decomposed[3]));
        Assert.Equal("", Summary(ParitySet.Verify(Set)));

        Rot(decomposed[0], Spoilt);
        File.Delete(PathOf(decomposed[1]));
        Assert.Null(Update().Set);
        Assert.Single(ParitySet.Verify(Set, new() { Only = [decomposed[1]] }).Files);
        ParitySet.Repair(Set);
        Assert.Equal(right, Array.ConvertAll(decomposed, Read));
        Assert.Equal(4, Directory.GetFiles(Root, "*", SearchOption.AllDirectories).Length);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_name_in_another_case_is_the_same_file_only_if_the_disk_says_so(bool ignoresCase)
    {
        var respelt =
            EquivalentNames.Match(["dcim", "dcim/a.jpg", "dcim/gone"], ["DCIM", "DCIM/A.JPG"], (_, _) => ignoresCase);
        Assert.Equal(ignoresCase ? ["DCIM", "DCIM/A.JPG", "DCIM/gone"] : [], respelt.Values);
    }

    [Theory]
    [InlineData("tree.fecp")]
    [InlineData("0/parity.fecp")]
    public void A_parity_file_inside_its_folder_follows_a_rename_of_it_and_so_does_its_undo_record(string set)
    {
        Album();
        ParitySet.Protect(Root, PathOf(set));
        byte[] mine = WriteKeepingTime("1/1.jpg", Spoilt);
        ParitySet.Repair(PathOf(set));
        Directory.Move(Root, Beside("dvd"));
        Assert.Equal("", Summary(ParitySet.Verify(Beside($"dvd/{set}"))));
        ParitySet.Undo(Beside($"dvd/{set}"));
        Assert.Equal(mine, Read(Beside("dvd/1/1.jpg")));
    }
}
