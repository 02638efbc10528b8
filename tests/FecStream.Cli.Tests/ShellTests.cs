namespace FecStream.Tests;

/// <summary>Tests of hints for mistyped commands, --version and shell completion.</summary>
public sealed class ShellTests : CliTest
{
    [Theory]
    [InlineData("encdoe x", "Perhaps 'encode'")]
    [InlineData("encode --forse x", "Perhaps '--force'")]
    [InlineData("encode x y", "use -o")]
    [InlineData("--json info x", "Options come after")]
    [InlineData("completion tcsh", "'bash' 'zsh'")]
    public async Task A_slip_of_the_hand_gets_its_cause_named(string line, string message) =>
        Assert.Contains(message, (await Run(line, expected: 3)).Errors);

    [Fact]
    public async Task A_file_that_is_not_a_container_gets_a_pointer_to_what_is()
    {
        await Encoded(100);
        Assert.Contains("Perhaps 'data.fec'", (await Run("verify data", expected: 4)).Errors);
        Assert.Contains("--interleave", (await Run("help encode")).Text);
    }

    [Fact]
    public async Task The_version_names_the_kernel() =>
        Assert.Matches(@"^fecstream \d+\.\d+\.\d+ \(kernel (gfni|shuffle|scalar)", (await Run("--version")).Text);

    [LinuxFact]
    public async Task Bash_completes_commands_options_and_values_and_leaves_files_to_itself()
    {
        var outcome = await Shell("""
            source <(fecstream completion bash)
            for COMP_LINE in 'fecstream re' 'fecstream tunnel ' 'fecstream repair x --d' 'fecstream relay --coded ' \
                'fecstream code info --code golay:2' 'fecstream encode ' 'fecstream encode -o '; do
              COMP_POINT=${#COMP_LINE}; _fecstream fecstream "${COMP_LINE##*[ :]}"; echo "${COMPREPLY[*]}"
            done
            """);
        Assert.Equal("repair relay\nkeygen server client\n--deep --dry-run\nconnect listen\n23 24\n\n\n", outcome.Text);
    }
}
