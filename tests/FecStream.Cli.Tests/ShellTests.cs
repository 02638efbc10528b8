namespace FecStream.Tests;

public sealed class ShellTests : CliTest
{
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
