using System.Security.Cryptography;

namespace FecStream.Tests;

/// <summary>
/// Reads shards of format version 1, at 2 of 5 with two blocks in a stripe. If one of these tests fails, fix the code,
/// and never regenerate the golden files.
/// </summary>
public class ShardGoldenTests : ShardTest
{
    // The SHA-256 hashes of the bytes 0, 1, 2 and so on, modulo 251, end to end.
    private static readonly byte[] Data =
        [.. Enumerable.Range(0, 700).SelectMany(i => SHA256.HashData([(byte)(i % 251)]))];

    public ShardGoldenTests() => Places = Places[..5];

    [Theory]
    [InlineData(0, 1)]
    [InlineData(1, 3)]
    [InlineData(2, 4)]
    public void Two_shards_give_the_data_and_the_exact_bytes_of_the_others(int first, int second)
    {
        Array.ForEach([first, second], row => File.WriteAllBytes(FileOn(row), Golden(row)));
        AssertRecovers(Data, [.. Enumerable.Range(0, 5).Select(Golden)]);
    }

    private static byte[] Golden(int row) =>
        File.ReadAllBytes(Path.Combine(AppContext.BaseDirectory, "Golden", $"v1-row{row}.shard"));
}
