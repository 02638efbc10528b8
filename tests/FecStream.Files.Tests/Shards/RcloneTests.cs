using System.Diagnostics;
using System.Runtime.Versioning;

namespace FecStream.Tests;

/// <summary>Remote places, through a script that answers as rclone does for the commands that are used.</summary>
[UnsupportedOSPlatform("windows")]
public class RcloneTests : ShardTest
{
    // The remote's name is dropped, and the rest is a local path. A file beside the script switches on each fault. Like
    // rclone on a remote without times, moveto drops a file of the same size unless it is told to ignore times.
    private const string Script = """
        #!/bin/bash
        here=${0%/*} verb=$1 flags=" "
        shift
        while [[ $1 != -- ]]; do flags+="$1 "; shift || exit 1; done
        path=${2#*:} other=${3#*:}
        [[ -e $here/down ]] && { echo "2026/01/01 10:00:00 ERROR : connection refused" >&2; exit 1; }
        value() { local rest=${flags#* $1=}; echo "${rest%% *}"; }
        case $verb in
          lsjson) cd "$path" 2>/dev/null || exit 3
                  echo "[$(find . -type f -printf '{"Name":"%f","Size":%s},' | sed 's/,$//')]" ;;
          cat) [[ -e $here/unreadable ]] && exit 5
               count=$(value --count)
               [[ -e $here/drops && $count -gt 100000 ]] && count=100000
               tail -c +$(($(value --offset) + 1)) "$path" | head -c "$count" ;;
          rcat) [[ -e $here/full ]] && { head -c 1000 >"$path"; echo "quota exceeded" >&2; exit 7; }
                cat >"$path" ;;
          moveto) [[ -e $here/skips ]] && exit 0
                  [[ $flags != *" --ignore-times "* && -e $other ]] && exec rm "$path"
                  mv "$path" "$other" ;;
          deletefile) rm "$path" ;;
        esac
        """;

    public RcloneTests()
    {
        // A file that this process has had open for writing cannot be run while a child still has the descriptor.
        File.WriteAllText(Beside("script"), Script + "\n");
        using Process install = Process.Start("install", [Beside("script"), Beside("rclone")]);
        install.WaitForExit();
        Options = Options with { Rclone = Beside("rclone") };
        Places = [.. Places.Select((folder, i) => i < 3 ? folder : $"rclone:--site{i}:{folder}")];
    }

    [Fact]
    public void Shards_are_replaced_read_and_repaired_on_remotes_whose_names_look_like_options()
    {
        Split(2 * MiB);
        byte[] data = Split(2 * MiB);
        byte[][] stored = Stored();
        Lose(0, 4);
        Change(3, bytes => [.. "prefix"u8, .. bytes]);
        AssertRecovers(data, stored);
        Assert.Equal(["backup.shard"], FilesOn(3));
    }

    [Fact]
    public void A_download_that_breaks_off_is_resumed()
    {
        byte[] data = Split(2 * MiB);
        File.WriteAllText(Beside("drops"), "");
        AssertSame(data, Join(Places[2..]));
    }

    [Theory]
    [InlineData("down", "rclone exited with status 1: connection refused")]
    [InlineData("full", "rclone exited with status 7: quota exceeded")]
    public void A_failing_remote_fails_a_split_with_its_own_message(string fault, string message)
    {
        byte[] old = Split(1000);
        File.WriteAllText(Beside(fault), "");
        Assert.Contains(message, Assert.Throws<IOException>(() => Split(2 * MiB)).Message);
        File.Delete(Beside(fault));
        AssertSame(old, Join());
        Assert.All([0, 3], place => Assert.Equal(["backup.shard"], FilesOn(place)));
    }

    [Fact]
    public void A_rename_that_rclone_skips_is_noticed_and_finished_by_a_repair()
    {
        Split(1000);
        byte[] data = Random.Bytes(1000);
        File.WriteAllText(Beside("skips"), "");
        Assert.Contains("not all were renamed", Assert.Throws<IOException>(() => Split(data)).Message);
        File.Delete(Beside("skips"));
        Assert.Equal("Intact Intact Intact Unfinished Unfinished Unfinished", States(Repair()));
        AssertSame(data, Join(Places[2..]));
        Assert.Equal(["backup.shard"], FilesOn(5));
    }

    [Fact]
    public void One_place_under_two_names_is_noticed_before_anything_is_replaced()
    {
        byte[] old = Split(1000);
        byte[][] stored = Stored();
        string[] places = Places;
        Places = [.. places[..5], $"rclone:alias:{places[0]}"];
        Assert.Contains("same place", Assert.Throws<IOException>(() => Split(1000)).Message);
        Assert.Contains("same place", Repair().Places[5].Error);
        Assert.All(stored.Zip(Stored()), pair => AssertSame(pair.First, pair.Second));
        AssertSame(old, Join(places));
    }

    [Fact]
    public void A_split_that_is_refused_by_a_lock_deletes_nothing_on_the_remotes()
    {
        void SplitAgain() => Assert.Throws<IOException>(() => Split(9));
        Places = [.. Places.Reverse()];
        Split(1000);
        byte[] data = Split(1000, options: Options with { BeforeCommit = SplitAgain });
        AssertSame(data, Join(Places[..4]));
    }

    [Fact]
    public void A_repair_does_nothing_anywhere_while_a_split_holds_a_folder()
    {
        void RepairMeanwhile() => Assert.Contains("locked", Assert.Throws<IOException>(() => Repair()).Message);
        Split(1000);
        Lose(5);
        AssertSame(Split(1000, options: Options with { BeforeCommit = RepairMeanwhile }), Join(Places[2..]));
    }

    [Fact]
    public void A_split_to_fewer_places_keeps_staged_shards_that_another_place_has_committed()
    {
        byte[] data = Split(1000);
        string[] all = Places;
        Array.ForEach([1, 2, 3, 4, 5], place => File.Move(FileOn(place), FileOn(place) + ".0123abcd.new"));
        Places = all[3..];
        Assert.Throws<IOException>(() => Split(9, 2, Options with { BeforeCommit = () => throw new IOException() }));
        AssertSame(data, Join(all));
    }

    [Fact]
    public void A_retried_split_keeps_the_staged_shards_that_it_cannot_read()
    {
        byte[] data = Split(1000);
        Array.ForEach([1, 2, 3, 4, 5], place => File.Move(FileOn(place), FileOn(place) + ".0123abcd.new"));
        File.WriteAllText(Beside("unreadable"), "");
        Assert.Throws<IOException>(() => Split(1000));
        File.Delete(Beside("unreadable"));
        AssertSame(data, Join());
    }

    [Fact]
    public void A_missing_rclone_is_named_and_folders_do_without_it()
    {
        byte[] data = Split(1000, needed: 3);
        Options = Options with { Rclone = "no-such-rclone" };
        Assert.Contains("not installed", Assert.Throws<IOException>(() => Split(1000)).Message);
        AssertSame(data, Join());
    }
}
