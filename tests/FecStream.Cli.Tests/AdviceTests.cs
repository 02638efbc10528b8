using System.Text.RegularExpressions;

namespace FecStream.Tests;

/// <summary>
/// Checks the advice in reports on parity sets, and that each suggested command works when pasted into a shell.
/// </summary>
public sealed partial class AdviceTests : CliTest
{
    private const string Album = """
        set -e; mkdir -p "my tree/in"; cd "my tree"; head -c 90000 /dev/urandom > "in/it's *"
        for i in 1 2 3 4; do head -c 90000 /dev/urandom > in/$i; touch -d @$((1500000000 + 7 * i)).5 in/$i; done
        cp in/it* ../right; cd ..
        """;

    private const string SpoilScript = """
        spoil() {
            touch -r "$1" time; printf mine | dd of="$1" bs=1 seek=999 conv=notrunc status=none; touch -r time "$1"
        }
        """;

    [LinuxTheory]
    [InlineData("fecstream protect t", 3, "--update or --force")]
    [InlineData("mv t real; ln -s real t; fecstream repair t.fecp", 3, "--base")]
    [InlineData("cp -r t copy; fecstream repair t --to copy", 3, "--force")]
    [InlineData("rm t/a; fecstream protect t --update", 6, "--accept '**'")]
    public async Task A_refusal_by_the_library_is_followed_by_the_option_that_resolves_it(
        string script, int exitCode, string option)
    {
        await Shell("mkdir t; echo text > t/a; fecstream protect t");
        Assert.Contains(option, (await Shell(script, exitCode)).Errors);
    }

    [LinuxFact]
    public async Task A_container_name_that_is_not_UTF_8_is_refused_and_no_other_file_is_written()
    {
        await Shell(@"echo text > a; echo mine > $'o\xef\xbf\xbd'");
        Assert.Contains("UTF-8", (await Shell(@"fecstream encode a -o $'o\xe9' --force", 6)).Errors);
        Assert.Contains("UTF-8", (await Shell(@"fecstream encode $'o\xe9' -o b", 6)).Errors);
        await Shell(@"echo old > $'o\xe9'; ln -s $'o\xe9' link; fecstream encode a -o link --force", 6);
        Assert.Equal("old\nmine\n", (await Shell(@"cat $'o\xe9' $'o\xef\xbf\xbd'; rm o*")).Text);
    }

    [LinuxTheory]
    [InlineData("")]
    [InlineData("--incremental")]
    public async Task A_repaired_write_is_named_with_the_command_that_takes_it_back(string kind)
    {
        await Shell(
            $"{Album}\n{SpoilScript}\nfecstream protect my* {kind}; spoil 'my tree'/in/it*; cp 'my tree'/in/it* mine");
        string messages = (await Shell("fecstream repair 'my tree'")).Errors;
        Assert.Contains("written to", messages);
        Assert.Matches("stored in '.*undo'. Delete that once", messages);
        await Shell($"set -e; cmp right 'my tree'/in/it*; {Suggested(messages, "undo")}; cmp mine 'my tree'/in/it*");
        Assert.Empty((await Shell("fecstream undo 'my tree' --json")).Json.GetProperty("files").EnumerateArray());
    }

    [LinuxTheory]
    [InlineData("--update", "--repair")]
    [InlineData("--update", "--accept")]
    [InlineData("--incremental", "--repair")]
    [InlineData("--incremental", "--accept")]
    public async Task A_refusal_names_the_commands_that_resolve_it(string kind, string way)
    {
        string update = $"fecstream protect 'my tree' -r 50 -o elsewhere {kind}";
        await Shell($"{Album}\n{SpoilScript}\n{update}; cd my*; mv in out; rm out/1; cd ..; spoil 'my tree'/out/it*");
        string messages = (await Shell(update, expected: 1)).Errors;
        await Shell(
            $"set -e; {Suggested(messages, way)}; fecstream verify elsewhere --base 'my tree'; test ! -e 'my tree/in'");
        await Shell("cmp -s right 'my tree'/out/it*", expected: way == "--repair" ? 0 : 1);
    }

    [LinuxFact]
    public async Task Where_all_times_were_lost_verify_neither_denies_damage_nor_suggests_an_update()
    {
        await Shell($"{Album}\n{SpoilScript}\nfecstream protect my*; touch 'my tree'/in/*; spoil 'my tree'/in/it*");
        string messages = (await Shell("fecstream verify 'my tree'", expected: 1)).Errors;
        Assert.DoesNotMatch("no damage|--update", messages);
        await Shell($"set -e; {Suggested(messages, "--restore-modified")}; cmp right \"my tree/in/it's *\"");
    }

    [LinuxFact]
    public async Task An_update_finds_the_parity_file_inside_its_folder_as_verify_does()
    {
        await Shell($"{Album}\n{SpoilScript}\nfecstream protect my* -o 'my tree/set.fecp'; mv my* dvd; spoil "
            + $"dvd/in/2; touch dvd/{1..9}");
        await Run("verify dvd", expected: 1);
        await Run("protect dvd --update", expected: 1);
        Assert.DoesNotContain("dvd.fecp", Files);
    }

    [LinuxFact]
    public async Task A_renamed_folder_is_one_line_and_a_damaged_file_in_it_keeps_its_own()
    {
        await Shell($"{Album}\n{SpoilScript}\nln -s 1 'my tree'/in/link; fecstream protect my*; mv 'my "
            + $"tree'/{{in,out}}; spoil 'my tree'/out/2");
        string messages = (await Shell("fecstream verify 'my tree'", expected: 1)).Errors;
        Assert.Equal(
            ["  missing     in/  (5 files, found in 'out/')", "  missing     in/2  (found in 'out/2')",
                "  new         out/2"],
            messages.Split('\n').Where(line => line.StartsWith(' ')));
        Assert.EndsWith("--update --repair", Suggested(messages, "--update"));
    }

    [LinuxFact]
    public async Task Names_that_are_not_UTF_8_work_as_arguments_and_keep_the_JSON_valid()
    {
        var outcome = await Shell(@"set -e; mkdir $'M\xfc'; trap 'rm -r M*' EXIT; "
            + @"echo b > $'M\xfc/caf\xe9'; fecstream protect $'M\xfc'; rm M*/caf*; fecstream verify $'M\xfc' || true; "
            + @"fecstream repair $'M\xfc' --only $'caf\xe9' --json; grep -q b $'M\xfc/caf\xe9'");
        Assert.Contains(@"missing     caf\xE9", outcome.Errors);
        Assert.Equal(
            [.. "caf"u8, 0xE9], outcome.Json.GetProperty("files")[0].GetProperty("pathBytes").GetBytesFromBase64());
    }

    [LinuxFact]
    public async Task A_container_is_read_from_the_medium_unless_the_cache_is_allowed()
    {
        await Encoded(3_000_000);
        foreach (string option in (string[])["", "--cached"])
        {
            // The shell's I/O counters include those of its finished child processes.
            string counts = (await Shell($"sync data.fec; fecstream verify data.fec {option}; cat /proc/$$/io")).Text;
            long fromTheDisk = long.Parse(ReadBytes().Match(counts).Groups[1].Value, null);
            bool isOnADisk = (await Shell("stat -f -c %T .")).Text.Trim() is "ext2/ext3" or "xfs" or "btrfs";
            Assert.True(!isOnADisk || fromTheDisk >= 3_000_000 == (option == ""), $"{option}: {fromTheDisk}");
        }
    }

    private static string Suggested(string messages, string word) =>
        messages.Split('\n').Select(line => Command().Match(line).Value).First(command => command.Contains(word));

    [GeneratedRegex("(?<=: )fecstream .*")]
    private static partial Regex Command();

    [GeneratedRegex(@"read_bytes: (\d+)")]
    private static partial Regex ReadBytes();
}
