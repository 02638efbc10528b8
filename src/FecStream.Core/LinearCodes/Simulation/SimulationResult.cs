namespace FecStream.Simulation;

/// <summary>The error counts and rates from simulating one decoder on one channel.</summary>
public sealed record SimulationResult
{
    internal SimulationResult()
    {
    }

    /// <summary>The number of words sent.</summary>
    public long Words { get; internal init; }

    /// <summary>The number of words that the decoder reported as uncorrectable.</summary>
    public long Failures { get; internal init; }

    /// <summary>The number of words that were decoded to the wrong codeword.</summary>
    public long Miscorrections { get; internal init; }

    /// <summary>The number of failures plus the number of miscorrections.</summary>
    public long WordErrors => Failures + Miscorrections;

    /// <summary>The number of message bits sent. Each symbol counts as the bits of its binary representation.</summary>
    public long Bits => Words * BitsInAMessage;

    /// <summary>
    /// The number of wrong message bits. An uncorrectable word is read as it was received, with 0 for each erasure.
    /// </summary>
    public long BitErrors { get; internal init; }

    /// <summary>The fraction of the words that failed or were miscorrected.</summary>
    public Estimate WordErrorRate => Estimate.Wilson((double)WordErrors / Words, Words);

    /// <summary>The fraction of the message bits that were wrong.</summary>
    public Estimate BitErrorRate => Estimate.Clustered(BitErrors, (double)SquaredBitErrors, Words, BitsInAMessage);

    /// <summary>
    /// The exact word error rate of this decoder on this channel; null if there is no formula, or the formula is too
    /// costly to evaluate.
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
