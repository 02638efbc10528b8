namespace FecStream.WordDecoders;

/// <summary>The classical ways to decode one word. All of them take erasures too.</summary>
public enum DecodingMethod
{
    /// <summary>
    /// <see cref="Bounded"/>, and also any larger set of erasures whose columns of H are independent, if there is no
    /// error beside them. It never guesses.
    /// </summary>
    Auto,

    /// <summary>
    /// Subtracts the leader of the coset that the syndrome names. It always gives a nearest codeword.
    /// </summary>
    Syndrome,

    /// <summary>Finds the word in Slepian's array, under its codeword. It always gives a nearest codeword.</summary>
    StandardArray,

    /// <summary>Compares the word with every codeword. It always gives a nearest one.</summary>
    Dictionary,

    /// <summary>Corrects e errors and f erasures if 2e + f &lt; d, by the fastest means, and otherwise fails.</summary>
    Bounded,

    /// <summary>Corrects one error, by matching the syndrome to a multiple of exactly one column of H.</summary>
    Column,

    /// <summary>For Hamming and extended Hamming codes: the syndrome, read as a number, gives the position.</summary>
    Hamming,

    /// <summary>For MDS codes: every k symbols vote for a codeword, and one with enough votes wins.</summary>
    Threshold,

    /// <summary>
    /// For BCH and Reed-Solomon codes: Berlekamp-Massey, Chien and Forney, up to the designed distance.
    /// </summary>
    Algebraic,
}
