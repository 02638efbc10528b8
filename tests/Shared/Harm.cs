namespace FecStream.Tests;

/// <summary>Ways to damage bytes. Each returns a new array.</summary>
internal static class Harm
{
    public const int KiB = 1024;
    public const int MiB = 1024 * KiB;
    public const int Sector = 4 * KiB;

    public static byte[] Overwrite(this byte[] bytes, int offset, ReadOnlySpan<byte> patch)
    {
        byte[] result = [.. bytes];
        patch.CopyTo(result.AsSpan(offset));
        return result;
    }

    public static byte[] Insert(this byte[] bytes, int offset, ReadOnlySpan<byte> extra) =>
        [.. bytes.AsSpan(..offset), .. extra, .. bytes.AsSpan(offset..)];

    public static byte[] Delete(this byte[] bytes, int offset, int length) =>
        [.. bytes.AsSpan(..offset), .. bytes.AsSpan((offset + length)..)];

    public static byte[] FlipBits(this byte[] bytes, Random random, double rate)
    {
        byte[] result = [.. bytes];
        for (int flips = (int)(8 * rate * bytes.Length); flips > 0; flips--)
        {
            result[random.Next(result.Length)] ^= (byte)(1 << random.Next(8));
        }

        return result;
    }
}
