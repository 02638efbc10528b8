using System.Security.Cryptography;
using FecStream.Linear;
using FecStream.Streaming;
using static FecStream.Tests.Harm;

namespace FecStream.Tests.Container;

/// <summary>
/// Tests that containers written by earlier releases still decode. If one fails, users' files no longer open: fix the
/// code, and never regenerate the file.
/// </summary>
public class GoldenTests
{
    public static TheoryData<string, int, int, double> Containers => new()
    {
        { "v1-empty.fec", 0, 32 * MiB, 10 },
        { "v1-tiny.fec", 100, 32 * MiB, 10 },
        { "v1-three-stripes.fec", 3500, KiB, 10 },
        { "v1-two-groups.fec", 126_000, 32 * MiB, 100 },
    };

    [Theory]
    [MemberData(nameof(Containers))]
    public async Task It_opens_is_repaired_and_is_still_what_the_encoder_writes(
        string name, int length, int interleave, double redundancy)
    {
        byte[] golden = await File.ReadAllBytesAsync(Path.Combine(AppContext.BaseDirectory, "Golden", name));
        var (bytes, report) = await Run.Decode(golden);
        Run.AssertSame(Data(length), bytes);
        Assert.Equal(ContainerStatus.Intact, report.Status);
        Run.AssertSame(golden, await Run.Through(golden[(golden.Length / 25)..], new RepairStage()));
        Run.AssertSame(golden, await Run.Encode(Data(length), interleave, redundancy));
    }

    [Theory]
    [InlineData("v1-golay-24.fec", "golay:24", 3000, KiB)]
    [InlineData("v1-golay-11.fec", "golay:11", 3000, MiB)]
    [InlineData("v1-rs-gf8.fec", "rs:7,3,q=8", 1000, MiB)]
    [InlineData("v1-rs-gf257.fec", "rs:20,12,q=257,fcr=1", 1000, MiB)]
    public async Task So_it_is_with_a_described_code(string name, string spec, int length, int interleave)
    {
        byte[] golden = await File.ReadAllBytesAsync(Path.Combine(AppContext.BaseDirectory, "Golden", name));
        var (bytes, report) = await Run.Decode(golden);
        Run.AssertSame(Data(length), bytes);
        Assert.Equal(ContainerStatus.Intact, report.Status);
        Run.AssertSame(
            golden, await Run.Through(golden[(golden.Length / 25)..].FlipBits(new Random(1), 1e-4), new RepairStage()));
        Run.AssertSame(golden, await Run.Encode(Data(length), CodeFamilies.Parse(spec), interleave));
    }

    [Fact]
    public async Task A_container_of_full_cells_and_many_groups_has_not_drifted()
    {
        Assert.Equal(
            "dbea6e54d5a7d3e43f9026036f83faeafa00bfa33b3a8cb77b1c39b96c536554",
            Convert.ToHexStringLower(SHA256.HashData(await Run.Encode(Data(5_000_000)))));
    }

    // The SHA-256 hashes of 0, 1, 2 and so on as 32-bit little-endian numbers, end to end.
    private static byte[] Data(int length) =>
        [.. Enumerable.Range(0, (length / 32) + 1).SelectMany(i => SHA256.HashData(BitConverter.GetBytes(i)))
            .Take(length)];
}
