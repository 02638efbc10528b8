using CsCheck;

namespace FecStream.Tests;

/// <summary>Random cases that are the same on every run. Set FECSTREAM_TEST_SEED to a number to try others.</summary>
internal static class Seeded
{
    private static readonly ulong Seed =
        ulong.TryParse(Environment.GetEnvironmentVariable("FECSTREAM_TEST_SEED"), out var seed)
            ? seed
            : 1;

    public static IEnumerable<T> Cases<T>(Gen<T> generator, int count)
    {
        var source = new PCG(1, Seed);
        return Enumerable.Range(0, count).Select(_ => generator.Generate(source, null, out var _));
    }

    public static IEnumerable<Random> Randoms(int count) =>
        Cases(Gen.Int.Uniform, count).Select(seed => new Random(seed));

    public static byte[] Bytes(this Random random, int count)
    {
        var bytes = new byte[count];
        random.NextBytes(bytes);
        return bytes;
    }

    public static byte Nonzero(this Random random) => (byte)random.Next(1, 256);

    /// <summary>Some distinct numbers below a limit, in random order.</summary>
    public static int[] Distinct(this Random random, int count, int limit)
    {
        int[] all = [.. Enumerable.Range(0, limit)];
        random.Shuffle(all);
        return all[..count];
    }
}
