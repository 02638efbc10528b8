namespace FecStream.Tests;

/// <summary>Some folders as places, in a folder of the test's own.</summary>
public abstract class ShardTest : IDisposable
{
    protected const string Name = "backup";
    protected const int Block = 4096;

    private readonly DirectoryInfo _home = Directory.CreateTempSubdirectory("fecstream-test-");

    protected ShardTest() => Places = MakePlaces(6);

    protected Random Random { get; } = Seeded.Randoms(1).Single();

    protected string[] Places { get; set; }

    // This disk has no fault, and skips the flushes that would make the tests slow.
    protected ShardOptions Options { get; set; } = new() { Overwrite = true, Disk = new FaultyDisk() };

    public void Dispose()
    {
        _home.Delete(recursive: true);
        GC.SuppressFinalize(this);
    }

    protected static string States(ShardReport report) => string.Join(' ', report.Places.Select(place => place.State));

    protected string Beside(string name) => Path.Join(_home.FullName, name);

    protected string[] MakePlaces(int count) =>
        [.. Enumerable.Range(0, count).Select(i => Directory.CreateDirectory(Beside($"disk{i}")).FullName)];

    protected string FileOn(int place) => Beside($"disk{place}/{Name}.shard");

    protected string[] FilesOn(int place) =>
        [.. Directory.GetFiles(Beside($"disk{place}")).Select(Path.GetFileName).Order(StringComparer.Ordinal)!];

    protected byte[][] Stored() => [.. Enumerable.Range(0, Places.Length).Select(i => File.ReadAllBytes(FileOn(i)))];

    protected void Change(int place, Func<byte[], byte[]> change) =>
        File.WriteAllBytes(FileOn(place), change(File.ReadAllBytes(FileOn(place))));

    protected void Lose(params int[] places) => Array.ForEach(places, place => File.Delete(FileOn(place)));

    protected byte[] Split(int length, int needed = 4, ShardOptions? options = null) =>
        Split(Random.Bytes(length), needed, options);

    protected byte[] Split(byte[] data, int needed = 4, ShardOptions? options = null)
    {
        ShardSet.Split(new MemoryStream(data), Name, needed, Places, options ?? Options);
        return data;
    }

    protected byte[] Join(IEnumerable<string>? places = null, ShardOptions? options = null)
    {
        using MemoryStream output = new();
        ShardSet.Join(Name, places ?? Places, output, options ?? Options);
        return output.ToArray();
    }

    protected ShardReport Verify() => ShardSet.Verify(Name, Places, Options);

    protected ShardReport Repair(ShardOptions? options = null) => ShardSet.Repair(Name, Places, options ?? Options);

    protected static void AssertSame(byte[] expected, byte[] actual) =>
        Assert.True(expected.AsSpan().SequenceEqual(actual), $"{actual.Length} bytes differ from {expected.Length}.");

    /// <summary>Checks that the data can be read, and that a repair gives each shard its exact bytes.</summary>
    protected void AssertRecovers(byte[] data, byte[][] shards)
    {
        AssertSame(data, Join());
        Assert.Equal(SetStatus.Repairable, Verify().Status);
        Assert.Empty(Repair().LackingShards);
        Assert.All(shards.Zip(Stored()), pair => AssertSame(pair.First, pair.Second));
        Assert.Equal(SetStatus.Intact, Verify().Status);
    }
}
