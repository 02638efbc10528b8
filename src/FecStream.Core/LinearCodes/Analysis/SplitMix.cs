namespace FecStream.Analysis;

/// <summary>The mixing function of SplitMix64, for hashes and for seeded noise.</summary>
internal static class SplitMix
{
    public const ulong Step = 0x9E3779B97F4A7C15;

    public static ulong Mix(ulong value)
    {
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
    }
}
