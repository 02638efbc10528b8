namespace FecStream.WordDecoders;

/// <summary>The outcome of decoding one word.</summary>
public enum WordStatus
{
    /// <summary>The received word is a codeword, and has no erasures.</summary>
    Clean,

    /// <summary>Errors were corrected, or erasures filled in.</summary>
    Corrected,

    /// <summary>The word has more damage than the decoder can correct.</summary>
    Failed,
}

/// <summary>One symbol that a decoder changed or filled in.</summary>
/// <param name="Position">The position of the symbol in the word, counted from 0.</param>
/// <param name="Error">The received symbol minus the right one. An erasure counts as a received 0.</param>
/// <param name="WasErased">Whether the symbol was an erasure.</param>
public readonly record struct Correction(int Position, int Error, bool WasErased);

/// <summary>The result of decoding one word.</summary>
public sealed class DecodedWord
{
    internal DecodedWord(int[] syndrome, int[]? codeword, int[]? message, Correction[] corrections) =>
        (Syndrome, Codeword, Message, Corrections) = (syndrome, codeword, message, corrections);

    /// <summary>
    /// Whether the word was clean, corrected or not decodable. With more damage than the code can correct, a decoder
    /// may return a wrong codeword without detecting it.
    /// </summary>
    public WordStatus Status =>
        Codeword is null ? WordStatus.Failed : Corrections.Count > 0 ? WordStatus.Corrected : WordStatus.Clean;

    /// <summary>
    /// The syndrome Hr of the received word r, using the code's own check matrix H and 0 for each erased symbol.
    /// </summary>
    public IReadOnlyList<int> Syndrome { get; }

    /// <summary>The decoded codeword; null if decoding failed.</summary>
    public IReadOnlyList<int>? Codeword { get; }

    /// <summary>The message m for which mG is the decoded codeword; null if decoding failed.</summary>
    public IReadOnlyList<int>? Message { get; }

    /// <summary>The errors and erasures, from left to right.</summary>
    public IReadOnlyList<Correction> Corrections { get; }
}
