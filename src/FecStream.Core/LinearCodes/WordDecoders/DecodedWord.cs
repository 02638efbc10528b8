namespace FecStream.WordDecoders;

/// <summary>What a decoder made of a word.</summary>
public enum WordStatus
{
    /// <summary>It is a codeword, with no erasure.</summary>
    Clean,

    /// <summary>Errors were corrected, or erasures filled in.</summary>
    Corrected,

    /// <summary>The damage is past what the decoder corrects.</summary>
    Failed,
}

/// <summary>One symbol that a decoder changed or filled in.</summary>
/// <param name="Position">Its place, counted from 0.</param>
/// <param name="Error">The received symbol minus the right one. An erasure counts as a received 0.</param>
/// <param name="WasErased">Whether it was an erasure.</param>
public readonly record struct Correction(int Position, int Error, bool WasErased);

/// <summary>The result of decoding one word.</summary>
public sealed class DecodedWord
{
    internal DecodedWord(int[] syndrome, int[]? codeword, int[]? message, Correction[] corrections) =>
        (Syndrome, Codeword, Message, Corrections) = (syndrome, codeword, message, corrections);

    /// <summary>The verdict. Past its capacity a decoder can arrive at a wrong codeword, and cannot know.</summary>
    public WordStatus Status =>
        Codeword is null ? WordStatus.Failed : Corrections.Count > 0 ? WordStatus.Corrected : WordStatus.Clean;

    /// <summary>Hr for the code's own H, with 0 in the place of each erasure.</summary>
    public IReadOnlyList<int> Syndrome { get; }

    /// <summary>Null if decoding failed.</summary>
    public IReadOnlyList<int>? Codeword { get; }

    /// <summary>The m for which mG is the codeword; null if decoding failed.</summary>
    public IReadOnlyList<int>? Message { get; }

    /// <summary>The errors and erasures, from left to right.</summary>
    public IReadOnlyList<Correction> Corrections { get; }
}
