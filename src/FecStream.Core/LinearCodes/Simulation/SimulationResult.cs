namespace FecStream.Simulation;

/// <summary>What happened to the words that were sent through one channel.</summary>
public sealed record SimulationResult
{
    internal SimulationResult()
    {
    }

    /// <summary>The words that were sent.</summary>
    public long Words { get; internal init; }

    /// <summary>The words on which the decoder gave up.</summary>
    public long Failures { get; internal init; }

    /// <summary>The words that it took for another codeword.</summary>
    public long Miscorrections { get; internal init; }

    /// <summary>Both together.</summary>
    public long WordErrors => Failures + Miscorrections;

    /// <summary>The bits of all messages. A symbol counts as the bits of its number.</summary>
    public long Bits => Words * BitsInAMessage;

    /// <summary>
    /// The message bits that came out wrong. A word that failed is read as it arrived, with 0 for an erasure.
    /// </summary>
    public long BitErrors { get; internal init; }

    /// <summary>The share of the words that are word errors.</summary>
    public Estimate WordErrorRate => Estimate.Wilson((double)WordErrors / Words, Words);

    /// <summary>The share of the bits that are wrong.</summary>
    public Estimate BitErrorRate => Estimate.Clustered(BitErrors, (double)SquaredBitErrors, Words, BitsInAMessage);

    /// <summary>
    /// The exact word error rate of this decoder on this channel; null if there is no formula, or too costly a one.
    /// </summary>
    public double? Theory { get; internal init; }

    internal int BitsInAMessage { get; init; }

    internal Int128 SquaredBitErrors { get; init; }

    internal SimulationResult Plus(SimulationResult other) => this with
    {
        Words = Words + other.Words,
        Failures = Failures + other.Failures,
        Miscorrections = Miscorrections + other.Miscorrections,
        BitErrors = BitErrors + other.BitErrors,
        SquaredBitErrors = SquaredBitErrors + other.SquaredBitErrors,
    };
}
