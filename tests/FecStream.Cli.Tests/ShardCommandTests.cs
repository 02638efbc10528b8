namespace FecStream.Tests;

public class ShardCommandTests : CliTest
{
    private const string To = "--to a --to b --to c";
    private const string From = "--from a --from b --from c";

    public ShardCommandTests() => Array.ForEach(["a", "b", "c"], place => Directory.CreateDirectory(PathOf(place)));

    [Fact]
    public async Task Data_goes_from_pipe_to_pipe_and_a_lost_shard_is_reported_and_repaired()
    {
        Write("data", Random.Bytes(1_500_000));
        Outcome split = await Shell($"cat data | fecstream shard split --name x --need 2 {To}");
        Assert.Contains("are on one device", split.Errors);
        File.Delete(PathOf("a/x.shard"));
        await Shell($"fecstream shard join x {From} -o - | cmp - data");

        var report = (await Run($"shard verify x {From} --json", 1)).Json;
        Assert.Equal("repairable", report.GetProperty("status").GetString());
        Assert.Equal("missing", report.GetProperty("places")[0].GetProperty("status").GetString());
        Assert.Equal(0, report.GetProperty("canLose").GetInt32());
        await Run("shard repair x --from b --from c", 1);
        await Run("shard repair x --from b --from c --from unmounted", 6);
        Assert.Contains("Any 1 more shard can be lost", (await Run($"shard repair x {From}")).Errors);
        Assert.Contains("readable, can lose 1", (await Run($"shard list {From}")).Text);
    }

    [Fact]
    public async Task Nothing_is_overwritten_unasked_and_a_failed_join_leaves_no_file()
    {
        Write("data", Random.Bytes(1000));
        await Run($"shard split data --need 2 {To}");
        Assert.Contains("--force", (await Run($"shard split data --need 2 {To}", 3)).Errors);
        Assert.Contains("--force", (await Run($"shard join data {From}", 3)).Errors);
        await Run($"shard join data {From} -o a/data.shard --force", 3);
        await Run($"shard split a/data.shard --name data --need 2 {To} --force", 3);
        Assert.Contains("needs 2 of its 3 shards", (await Run("shard join data --from a -o out", 2)).Errors);
        await Run($"shard join other {From}", 6);
        Assert.Equal(["a", "b", "c", "data"], Files);
    }
}
