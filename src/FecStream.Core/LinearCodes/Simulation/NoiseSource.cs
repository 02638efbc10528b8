using FecStream.Analysis;

namespace FecStream.Simulation;

/// <summary>
/// A seeded random number generator (SplitMix64). The noise stages draw a number only when an event happens, so the
/// noise depends on the seed and not on how the input is split into chunks.
/// </summary>
/// <param name="seed">The user's seed.</param>
/// <param name="kind">
/// A value that differs between noise stages, so that one seed does not put every kind of noise in the same places.
/// </param>
internal sealed class NoiseSource(ulong seed, ulong kind)
{
    private ulong _state = SplitMix.Mix(SplitMix.Mix(seed) + kind);

    public byte NextByte() => (byte)Next();

    /// <summary>A number from 0 up to, and not including, the limit.</summary>
    public int NextBelow(int limit) => (int)Math.BigMul(Next(), (ulong)limit, out _);

    public bool NextChance(double probability) => (Next() >> 11) / (double)(1UL << 53) < probability;

    /// <summary>
    /// Draws the number of failed trials before the next success, by inverting the geometric distribution.
    /// </summary>
    public long NextGap(double probability)
    {
        const long Never = long.MaxValue / 4;
        double uniform = ((Next() >> 11) + 1) / (double)(1UL << 53);

        // Below 1e-9, computing 1 - p loses too many digits, and -p approximates log(1 - p) closely enough.
        double perTrial = probability < 1e-9 ? -probability : Math.Log(1 - probability);
        return probability == 0 ? Never : (long)Math.Min(Math.Log(uniform) / perTrial, Never);
    }

    private ulong Next() => SplitMix.Mix(_state += SplitMix.Step);
}
