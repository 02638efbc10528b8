using FecStream.Analysis;

namespace FecStream.Simulation;

/// <summary>The kinds of noise that a simulated channel can add.</summary>
public enum ChannelKind
{
    /// <summary>Each symbol is changed with the same probability, and all wrong values are equally likely.</summary>
    Symmetric,

    /// <summary>Each symbol is erased with the same probability.</summary>
    Erasure,

    /// <summary>The Gilbert-Elliott channel, in which errors come in bursts.</summary>
    Burst,
}

/// <summary>A simulated noisy channel, which chooses the symbols to corrupt or erase in each word.</summary>
public sealed class SymbolChannel
{
    /// <summary>The default mean length of a burst, in symbols.</summary>
    internal const double DefaultBurstLength = 8;

    /// <summary>The default probability that a symbol in a burst is wrong.</summary>
    internal const double DefaultBurstDensity = 0.5;

    // The probabilities of the two-state Markov chain: of being in a burst, of leaving a burst, of entering a burst,
    // and of an error during a burst.
    private readonly double _inBurst;
    private readonly double _leave;
    private readonly double _enter;
    private readonly double _density;

    private SymbolChannel(ChannelKind kind, double p, double length = 1, double density = 1)
    {
        (Kind, Probability) = (kind, SymmetricChannel.Checked(p));
        (_inBurst, _leave, _density) = (p / density, 1 / length, density);
        _enter = Math.Min(1, _leave * _inBurst / (1 - _inBurst));
    }

    /// <summary>The kind of noise that the channel adds.</summary>
    public ChannelKind Kind { get; }

    /// <summary>The chance that a symbol is wrong, or erased.</summary>
    public double Probability { get; }

    /// <summary>The q-ary symmetric channel.</summary>
    public static SymbolChannel Symmetric(double p) => new(ChannelKind.Symmetric, p);

    /// <summary>The erasure channel.</summary>
    public static SymbolChannel Erasure(double p) => new(ChannelKind.Erasure, p);

    /// <summary>
    /// A Gilbert-Elliott channel, which alternates between an error-free state and bursts. Each word starts in a random
    /// state, so words are independent of each other.
    /// </summary>
    /// <param name="p">The overall probability that a symbol is wrong. It determines how often bursts begin.</param>
    /// <param name="meanLength">The mean length of a burst, in symbols.</param>
    /// <param name="density">The chance that a symbol in a burst is wrong.</param>
    /// <exception cref="ArgumentException">
    /// The length or density is out of range, or such bursts cannot produce the error probability p.
    /// </exception>
    public static SymbolChannel Burst(
        double p, double meanLength = DefaultBurstLength, double density = DefaultBurstDensity)
    {
        if (meanLength is not (>= 1 and <= 1e9) || density is not (> 0 and <= 1))
        {
            throw new ArgumentException("A burst has a mean length from 1 to 1e9, and a density above 0 and up to 1.");
        }

        double limit = density * meanLength / (meanLength + 1);
        return p > limit
            ? throw new ArgumentException(
                $"Bursts of length {meanLength} and density {density} make at most {limit:G3} of the "
                    + $"symbols wrong, not {p}.")
            : new SymbolChannel(ChannelKind.Burst, p, meanLength, density);
    }

    /// <summary>Chooses the positions to corrupt or erase in the next word.</summary>
    internal void ChooseErrorPositions(int length, NoiseSource noise, List<int> positions)
    {
        positions.Clear();
        if (Kind != ChannelKind.Burst)
        {
            for (long at = noise.NextGap(Probability); at < length; at += 1 + noise.NextGap(Probability))
            {
                positions.Add((int)at);
            }

            return;
        }

        for (long at = noise.NextChance(_inBurst) ? 0 : 1 + noise.NextGap(_enter); at < length;
            at += 1 + noise.NextGap(_enter))
        {
            for (long end = Math.Min(length, at + 1 + noise.NextGap(_leave)); at < end; at++)
            {
                if (noise.NextChance(_density))
                {
                    positions.Add((int)at);
                }
            }
        }
    }

    /// <summary>
    /// The exact probability that more than a given number of a word's symbols are corrupted or erased.
    /// </summary>
    internal double ChanceOfMoreThan(int limit, int length)
    {
        if (Kind != ChannelKind.Burst)
        {
            return Binomial.Tail(length, Probability, limit);
        }

        // For each state of the channel, track the probability of each error count so far. The answer is the total
        // probability that moves past the highest count.
        double[] good = new double[limit + 1], burst = new double[limit + 1];
        (good[0], burst[0]) = (1 - _inBurst, _inBurst);
        double beyond = 0;
        for (int symbol = 0; symbol < length; symbol++)
        {
            beyond += burst[limit] * _density;
            for (int errors = limit; errors >= 0; errors--)
            {
                double hit = (burst[errors] * (1 - _density)) + (errors > 0 ? burst[errors - 1] * _density : 0);
                burst[errors] = (hit * (1 - _leave)) + (good[errors] * _enter);
                good[errors] = (hit * _leave) + (good[errors] * (1 - _enter));
            }
        }

        return Math.Min(beyond, 1);
    }
}
