namespace FecStream.Tests;

/// <summary>Tests of `protect`, and of verifying and repairing parity sets.</summary>
public class ProtectTests : CliTest
{
    [Fact]
    public async Task A_newcomer_is_led_from_damage_made_by_hand_to_the_repair()
    {
        byte[] data = Write("photo", Random.Bytes(500_000));
        File.SetLastWriteTimeUtc(PathOf("photo"), DateTime.UnixEpoch);
        Assert.Contains("Protected 1 file", (await Run("protect photo")).Errors);
        Assert.Contains("--update", (await Run("protect photo", expected: 3)).Errors);
        Assert.Contains("Intact", (await Run("verify photo")).Errors);
        Assert.Equal(500_000, (await Run("info photo --json")).Json.GetProperty("dataBytes").GetInt32());

        byte[] damaged = Write("photo", data.Overwrite(9, new byte[9000]));
        Assert.Contains(
            "fecstream repair photo.fecp --restore-modified", (await Run("verify photo", expected: 1)).Errors);
        await Run("repair photo.fecp", expected: 1);
        await Run("repair photo.fecp --restore-modified --dry-run", expected: 1);
        Assert.Equal(damaged, Read("photo"));
        await Run("repair photo.fecp --restore-modified");
        Assert.Equal(data, Read("photo"));
        Assert.Equal(damaged, Read("photo.modified"));
        Assert.Equal(["photo", "photo.fecp", "photo.fecp.undo", "photo.modified"], Files);
    }

    [LinuxFact]
    public async Task Each_state_has_its_exit_code_and_a_name_stays_text()
    {
        Directory.CreateDirectory(PathOf("tree"));
        Write("tree/\u001b[2Jsmall", [1]);
        Write("tree/large", Random.Bytes(500_000));
        await Shell("mkfifo tree/pipe; cd tree; fecstream protect . -o ../elsewhere --exclude '*.tmp'");
        Write("tree/added", [2]);
        await Run("verify elsewhere");

        File.Delete(PathOf("tree/\u001b[2Jsmall"));
        Assert.Contains("missing     \\u001B[2Jsmall", (await Run("verify elsewhere", expected: 1)).Errors);
        File.Delete(PathOf("tree/large"));
        var json = (await Run("repair elsewhere --base tree --json", expected: 2)).Json;
        Assert.Equal("unrepairable", json.GetProperty("status").GetString());
        Assert.Equal(
            ["\u001b[2Jsmall missing", "large missing", "added new"],
            json.GetProperty("files").EnumerateArray()
                .Select(file => $"{file.GetProperty("path")} {file.GetProperty("status")}"));

        await Run("protect tree -q");
        await Shell(
            "touch -r tree/added t; echo x > tree/added; touch -r t tree/added; fecstream protect tree --update",
            expected: 1);
    }

    [Theory]
    [InlineData("protect nothing", 6, "no such file")]
    [InlineData("protect -", 3, "fecstream encode")]
    [InlineData("protect a -o a --force", 3, "cannot be the parity file")]
    [InlineData("protect a -o nowhere/a.fecp", 6, "no such folder")]
    [InlineData("verify .", 3, "fecstream protect")]
    [InlineData("verify a --base .", 3, "for a parity set")]
    [InlineData("verify junk.fecp", 4, "not a FecStream parity file")]
    [InlineData("protect a -o junk.fecp --update", 4, "not a FecStream parity file")]
    [InlineData("repair nothing.fecp", 6, "no such file")]
    [InlineData("protect a --repair", 3, "goes with --update")]
    [InlineData("protect a --accept a", 3, "goes with --update")]
    [InlineData("protect a --incremental", 3, "is for a folder")]
    [InlineData("protect . --incremental --update", 3, "parity folder")]
    [InlineData("protect . --incremental -o .", 3, "cannot be the parity folder")]
    [InlineData("verify a --only a", 3, "for a parity set")]
    [InlineData("undo a", 3, "has none")]
    public async Task A_wrong_call_names_its_cause_and_changes_nothing(string line, int code, string cause)
    {
        Write("a", [1]);
        Write("junk.fecp", [2]);
        Assert.Contains(cause, (await Run(line, code)).Errors);
        Assert.Equal(["a", "junk.fecp"], Files);
        Assert.Equal([1, 2], [.. Read("a"), .. Read("junk.fecp")]);
    }
}
