using static FecStream.Tests.Harm;

namespace FecStream.Tests;

/// <summary>Tests of `verify`, `repair` and `info` on containers.</summary>
public class VerifyRepairInfoTests : CliTest
{
    [Fact]
    public async Task Repair_restores_the_container_and_keeps_its_time()
    {
        var (_, container) = await Encoded(MiB);
        Assert.Equal("intact", (await Run("verify data.fec --json --deep")).Json.GetProperty("status").GetString());
        byte[] damaged = Write("data.fec", container[5000..].FlipBits(Random, 1e-5));
        var time = new DateTime(2001, 2, 3, 4, 5, 6, DateTimeKind.Utc);
        File.SetLastWriteTimeUtc(PathOf("data.fec"), time);

        Assert.Equal("repairable", (await Run("verify data.fec --json", 1)).Json.GetProperty("status").GetString());
        await Run("repair data.fec --dry-run", 1);
        await Run("repair data.fec --to copy");
        Assert.Equal(container, Read("copy/data.fec"));
        Assert.Equal(damaged, Read("data.fec"));

        Assert.True((await Run("repair data.fec --json")).Json.GetProperty("repaired").GetBoolean());
        Assert.Equal(container, Read("data.fec"));
        Assert.Equal(time, File.GetLastWriteTimeUtc(PathOf("data.fec")));
        Assert.False((await Run("repair data.fec --json")).Json.GetProperty("repaired").GetBoolean());
        Assert.Equal(["copy", "data", "data.fec"], Files);
    }

    [Fact]
    public async Task A_container_beyond_repair_is_left_exactly_as_it_is()
    {
        var (_, container) = await Encoded(100 * KiB);
        byte[] damaged = Write("data.fec", container[..(container.Length / 2)]);
        Assert.Equal("unrepairable", (await Run("verify data.fec --json", 2)).Json.GetProperty("status").GetString());
        Assert.Contains("--salvage", (await Run("repair data.fec", 2)).Errors);
        await Run("repair data.fec --to copy", 2);
        Assert.Equal(damaged, Read("data.fec"));
        Assert.Empty(Directory.GetFiles(PathOf("copy")));
    }

    [Fact]
    public async Task Repair_keeps_the_old_file_if_it_held_more_than_the_container()
    {
        var (_, container) = await Encoded(1000);
        byte[] archive = Write("data.fec", [.. "a letter"u8, .. container]);
        Write("data.fec.damaged", [1]);
        Assert.Contains("data.fec.damaged.2", (await Run("repair data.fec")).Errors);
        Assert.Equal(container, Read("data.fec"));
        Assert.Equal([1], Read("data.fec.damaged"));
        Assert.Equal(archive, Read("data.fec.damaged.2"));
    }

    [Fact]
    public async Task Repair_keeps_the_old_file_if_another_container_lay_in_it()
    {
        var (_, small) = await Encoded(100);
        var (_, container) = await Encoded(MiB, "-f");
        byte[] mixed = Write("data.fec", container.Overwrite(20 * Sector, small));
        await Run("repair data.fec");
        Assert.Equal(container, Read("data.fec"));
        Assert.Equal(mixed, Read("data.fec.damaged"));
    }

    [Fact]
    public async Task Info_states_a_burst_that_the_file_does_survive()
    {
        var (data, container) = await Encoded(MiB, "-r 20");
        var info = (await Run("info data.fec --json")).Json;
        Assert.Equal(
            (MiB, container.Length),
            (info.GetProperty("dataBytes").GetInt32(), info.GetProperty("storedBytes").GetInt32()));
        Assert.Contains("a burst of 204 KiB", (await Run("info data.fec")).Text);

        int burst = info.GetProperty("survives").GetProperty("longestBurst").GetInt32();
        await Run($"noise data.fec -o noisy --burst 777:{burst}");
        Assert.Equal(data, (await Run("decode noisy -o -")).Output);
    }
}
