using System.Runtime.Versioning;
using static FecStream.Tests.Harm;

namespace FecStream.Tests;

/// <summary>Tests of `encode` and `decode` on files and in shell pipelines.</summary>
public class EncodeDecodeTests : CliTest
{
    [LinuxFact]
    public async Task The_main_job_runs_in_a_shell_pipeline()
    {
        Directory.CreateDirectory(PathOf("photos"));
        byte[] photo = Write("photos/a.jpg", Random.Bytes(14 * MiB));
        var outcome = await Shell(
            "mkdir out; tar c photos | fecstream encode | fecstream noise --ber 1e-4 --burst 5M:1M --seed 1 | "
                + "fecstream decode | tar x -C out");
        Assert.Equal(photo, Read("out/photos/a.jpg"));
        Assert.Contains("All damage was corrected", outcome.Errors);
        Assert.Matches(@"took \d+% of what the parity can correct", outcome.Errors);
    }

    [Fact]
    public async Task Names_follow_from_the_input_and_nothing_is_replaced_without_force()
    {
        var (data, container) = await Encoded(10 * KiB);
        Write("data", [1]);
        Assert.Contains("--force", (await Run("decode data.fec", 3)).Errors);
        Assert.Equal([1], Read("data"));
        Assert.Empty((await Run("decode data.fec -f -q")).Errors);
        Assert.Equal(data, Read("data"));
        Assert.Equal(container, Read("data.fec"));
        Assert.Equal(["data", "data.fec"], Files);
    }

    [Fact]
    public async Task Beyond_repair_names_the_ranges_and_leaves_no_file_unless_salvage_is_asked_for()
    {
        var (data, container) = await Encoded(MiB, "--interleave 512K");
        Write("data.fec", container.Overwrite(10 * Sector, new byte[50 * Sector])
            .Overwrite(200 * Sector, new byte[50 * Sector]));
        var outcome = await Run("decode data.fec -o out -q", 2);
        Assert.Contains("bytes 40480-242879", outcome.Errors);
        Assert.Equal(2, outcome.Errors.Split("too much damage").Length - 1);
        Assert.Equal(["data", "data.fec"], Files);

        foreach (var lost in (await Run("decode data.fec -o out --salvage --json", 2)).Json.GetProperty("lost")
            .EnumerateArray())
        {
            data.AsSpan(lost.GetProperty("offset").GetInt32(), lost.GetProperty("length").GetInt32()).Clear();
        }

        Assert.Equal(data, Read("out"));
    }

    [Fact]
    public async Task A_map_from_noise_lets_decode_correct_what_it_otherwise_cannot()
    {
        var (data, _) = await Encoded(800 * KiB);
        var noise = await Run("noise data.fec -o noisy --erase 0.028 --seed 1 --erasures-out map --json");
        Assert.InRange(noise.Json.GetProperty("erasedBytes").GetInt32(), 24_000, 27_000);
        await Run("decode noisy -o out", 2);
        Assert.Equal(data, (await Run("decode noisy -o - --erasures map")).Output);
    }

    [Fact]
    public async Task Json_and_the_log_each_go_to_their_own_stream()
    {
        Write("data", Random.Bytes(5000));
        var outcome = await Run("encode data --json --verbose -r 50%");
        Assert.Equal(Read("data.fec").Length, outcome.Json.GetProperty("storedBytes").GetInt32());
        Assert.Contains("Kernel", outcome.Errors);
        Assert.Contains("Stripe at 0, 5000 bytes", outcome.Errors);
    }

    [LinuxFact]
    [SupportedOSPlatform("linux")]
    public async Task A_private_file_gives_private_outputs()
    {
        Write("data", [1]);
        await Shell("chmod 600 data && fecstream encode data && fecstream decode data.fec -o out");
        Assert.All(
            ["data.fec", "out"],
            name => Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(PathOf(name))));
    }

    [LinuxFact]
    public async Task Runs_that_share_one_redirected_output_follow_each_other()
    {
        var outcome =
            await Shell(
                "echo a > a; (fecstream encode a -o -; fecstream encode < a) > both && fecstream decode < both");
        Assert.Equal("a\na\n", outcome.Text);
    }

    [LinuxFact]
    public async Task A_pipe_or_a_link_that_is_named_as_the_output_stays_what_it_is()
    {
        var (data, container) = await Encoded(5000);
        await Shell("mkfifo pipe; cat pipe > got & fecstream decode data.fec -o pipe && wait && test -p pipe");
        Assert.Equal(data, Read("got"));
        await Shell("ln -s got link && fecstream encode data -o link -f && test -L link");
        Assert.Equal(container, Read("got"));
    }
}
