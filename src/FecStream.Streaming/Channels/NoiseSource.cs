namespace FecStream.Streaming;

/// <summary>
/// Seeded random numbers (SplitMix64). The noise stages draw them only when an event happens, so the noise depends on the
/// seed and not on how the input is cut into chunks.
/// </summary>
/// <param name="seed">The user's seed.</param>
/// <param name="kind">Differs between stages, so that one seed does not put all kinds of noise in the same places.</param>
internal sealed class NoiseSource(ulong seed, ulong kind)
{
    private ulong _state = Mix(Mix(seed) + kind);

    public static double CheckedProbability(double probability) => probability is >= 0 and <= 1
        ? probability
        : throw new ArgumentOutOfRangeException(nameof(probability), probability, "A probability is between 0 and 1.");

    public byte NextByte() => (byte)Next();

    /// <summary>How many trials fail before one succeeds: the geometric distribution, by inversion.</summary>
    public long NextGap(double probability)
    {
        const long Never = long.MaxValue / 4;
        double uniform = ((Next() >> 11) + 1) / (double)(1UL << 53);

        // Below 1e-9, 1 - p loses too many digits, and log(1 - p) is -p to as many as matter.
        double perTrial = probability < 1e-9 ? -probability : Math.Log(1 - probability);
        return probability == 0 ? Never : (long)Math.Min(Math.Log(uniform) / perTrial, Never);
    }

    private static ulong Mix(ulong value)
    {
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
    }

    private ulong Next() => Mix(_state += 0x9E3779B97F4A7C15);
}
