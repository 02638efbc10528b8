using static FecStream.Tests.Harm;

namespace FecStream.Tests;

/// <summary>
/// Checks that usage errors, I/O errors and signals give the right exit code and leave files unharmed.
/// </summary>
public class FailureTests : CliTest
{
    [Theory]
    [InlineData("encode data -r 0", 3, "1 to 100")]
    [InlineData("encode data -r NaN", 3, "'NaN'")]
    [InlineData("encode data --interleave 2G", 3, "1K to 1G")]
    [InlineData("encode data --memory 1M", 3, "--memory")]
    [InlineData("encode --froce", 3, "no such option")]
    [InlineData("encode data -o data -f", 3, "is the input")]
    [InlineData("encode data -o - --json", 3, "standard output")]
    [InlineData("encode .", 3, "is a folder")]
    [InlineData("encode missing", 6, "no such file")]
    [InlineData("encode data -o nowhere/out", 6, "no such folder")]
    [InlineData("decode data", 3, "-o")]
    [InlineData("decode data -o out", 4, "not a FecStream container")]
    [InlineData("decode", 4, "empty")]
    [InlineData("decode data -o out --erasures data", 3, "line 1")]
    [InlineData("repair data", 4, "not a FecStream container")]
    [InlineData("info data", 4, "not a FecStream container")]
    [InlineData("noise data --burst 5", 3, "OFFSET:LENGTH")]
    [InlineData("noise data -o x --erase 0.1 --erasures-out x", 3, "of its own")]
    [InlineData("frobnicate", 3, "fecstream --help")]
    public async Task A_wrong_call_is_named_and_changes_nothing(string line, int code, string complaint)
    {
        byte[] data = Write("data", "some text"u8.ToArray());
        var outcome = await Run(line, code);
        Assert.Contains(complaint, outcome.Errors);
        Assert.Empty(outcome.Output);
        Assert.Equal(["data"], Files);
        Assert.Equal(data, Read("data"));
    }

    [Fact]
    public async Task A_container_that_needs_more_memory_is_refused_with_a_setting_that_works()
    {
        var (data, _) = await Encoded(2 * MiB);
        Assert.Contains("--memory 3M", (await Run("decode data.fec -o - --memory 1M", 3)).Errors);
        Assert.Equal(data, (await Run("decode data.fec -o - --memory 3M")).Output);
    }

    [Fact]
    public async Task Control_characters_in_a_name_do_not_reach_the_terminal()
    {
        Assert.Contains(@"a\u001B[2J\u000Ab", (await Run(["encode", "a\e[2J\nb"], 6)).Errors);
    }

    [Fact]
    public async Task Help_has_examples()
    {
        Assert.Contains("Exit codes", (await Run("--help")).Text);
        Assert.Contains("Examples:", (await Run("repair --help")).Text);
    }

    [LinuxFact]
    public async Task The_input_is_never_the_output_under_any_name()
    {
        byte[] data = Write("data", [1, 2, 3]);
        await Shell("ln data hard; fecstream encode data -o hard -f", 3);
        await Shell("ln -s data soft; fecstream encode data -o soft -f", 3);
        await Shell("fecstream encode -o data -f < data", 3);
        await Shell("fecstream encode data -o - >> data", 3);
        Assert.Equal(data, Read("data"));
    }

    [LinuxFact]
    public async Task A_full_disk_is_an_io_error_and_leaves_the_old_output()
    {
        await Encoded(MiB);
        Assert.Contains("No space left", (await Shell("fecstream encode data -o - > /dev/full", 6)).Errors);

        // The runtime maps its own code through a file, which the limit would also hit.
        Write("out", [1]);
        await Shell("ulimit -f 500; DOTNET_EnableWriteXorExecute=0 fecstream decode data.fec -o out -f", 6);
        Assert.Equal(["data", "data.fec", "out"], Files);
        Assert.Equal([1], Read("out"));
    }

    [LinuxFact]
    public async Task A_standard_stream_that_the_caller_closed_is_an_io_error()
    {
        Assert.Contains("closed", (await Shell("fecstream encode -o out <&-", 6)).Errors);
        Assert.Contains("closed", (await Shell("fecstream encode < /dev/null >&-", 6)).Errors);
        Assert.Empty(Files);
    }

    [Fact]
    public async Task The_mapfile_is_never_the_output()
    {
        await Encoded(100);
        byte[] map = Write("map", "0 4096 +"u8.ToArray());
        await Run("decode data.fec --erasures map -o map -f", 3);
        Assert.Equal(map, Read("map"));
    }

    [LinuxFact]
    public async Task A_closed_pipe_ends_an_endless_run()
    {
        Assert.Contains(
            "Broken pipe", (await Shell("fecstream encode --interleave 1M < /dev/zero | head -c 10", 6)).Errors);
    }

    [LinuxFact]
    public async Task A_signal_leaves_no_file_even_while_the_input_is_silent()
    {
        var process = Start("encode", "-o", "out");
        using var deadline = new CancellationTokenSource(Timeout);
        while (Files.Length == 0)
        {
            await Task.Delay(10, deadline.Token);
        }

        await Shell($"kill -TERM {process.Id}");
        await Finish(process, 130);
        Assert.Empty(Files);
    }
}
