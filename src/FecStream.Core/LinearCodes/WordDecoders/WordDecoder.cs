using FecStream.Kernels;
using FecStream.Linear;

namespace FecStream.WordDecoders;

/// <summary>Decodes one word at a time. Instances may be shared between threads.</summary>
public abstract class WordDecoder
{
    private protected WordDecoder(LinearCode code, DecodingMethod method) => (Code, Method) = (code, method);

    /// <summary>The code whose words are decoded.</summary>
    public LinearCode Code { get; }

    /// <summary>The method that was asked for.</summary>
    public DecodingMethod Method { get; }

    /// <summary>
    /// The t for which the decoder corrects every pattern of up to t errors and no other; null if it has no such
    /// radius.
    /// </summary>
    internal virtual int? Radius => null;

    /// <summary>
    /// The f for which the decoder solves every pattern of up to f erasures without errors, and no other; null if it
    /// has no such limit.
    /// </summary>
    internal virtual int? MaxErasures => null;

    /// <summary>Makes a decoder.</summary>
    /// <exception cref="ArgumentException">The method does not apply to the code.</exception>
    /// <exception cref="TooCostlyException">The code is too large for the method.</exception>
    public static WordDecoder Create(LinearCode code, DecodingMethod method = DecodingMethod.Auto)
    {
        ArgumentNullException.ThrowIfNull(code);
        return method switch
        {
            DecodingMethod.Auto or DecodingMethod.Bounded => new BoundedDecoder(code, method),
            DecodingMethod.Syndrome => CosetLeaderDecoder.ByWholeTable(code),
            DecodingMethod.StandardArray => CosetLeaderDecoder.ByArray(new StandardArray(code)),
            DecodingMethod.Dictionary => new DictionaryDecoder(code),
            DecodingMethod.Column => new SingleErrorDecoder(code),
            DecodingMethod.Hamming => new HammingDecoder(code),
            DecodingMethod.Threshold => new ThresholdDecoder(code),
            DecodingMethod.Algebraic => new AlgebraicDecoder(code),
            _ => throw new ArgumentOutOfRangeException(nameof(method)),
        };
    }

    /// <summary>
    /// Makes a syndrome decoder from a table. With a partial table, a word whose syndrome is not in it fails.
    /// </summary>
    public static WordDecoder Create(SyndromeTable table) =>
        CosetLeaderDecoder.ByTable(table ?? throw new ArgumentNullException(nameof(table)));

    /// <summary>Decodes a word.</summary>
    /// <param name="received">n symbols. Those at the erased positions are ignored.</param>
    /// <param name="erasures">The positions whose symbols are unknown.</param>
    /// <param name="steps">
    /// Receives an explanation of each step, as lines of text with positions counted from 1. The wording may change.
    /// </param>
    /// <exception cref="ArgumentException">The length, a symbol or a position is wrong.</exception>
    /// <exception cref="TooCostlyException">This word would need too long a search.</exception>
    public DecodedWord Decode(
        ReadOnlySpan<int> received, ReadOnlySpan<int> erasures = default, ICollection<string>? steps = null)
    {
        int[] word = received.ToArray(), erased = [.. erasures.ToArray().Order()];
        Code.CheckPositions(erased);
        foreach (int position in erased.Where(position => position < word.Length))
        {
            word[position] = 0;
        }

        int[] syndrome = Code.Syndrome(word);
        bool isClean = erased.Length == 0 && !syndrome.AsSpan().ContainsAnyExcept(0);
        int[]? error = isClean ? new int[word.Length] : FindError(word, erased, steps);
        if (error is null)
        {
            return new DecodedWord(syndrome, null, null, []);
        }

        int[] codeword = Code.Field.Difference(word, error);
        return new DecodedWord(syndrome, codeword, Code.ReadMessage(codeword), [.. Enumerable.Range(0, word.Length)
            .Select(position => new Correction(position, error[position], erased.Contains(position)))
            .Where(correction => correction.Error != 0 || correction.WasErased)]);
    }

    /// <summary>
    /// Returns the error pattern to subtract from a word to get a codeword, or null if decoding fails. The arguments
    /// are not validated.
    /// </summary>
    /// <param name="word">The received word. An erased position may hold any field element.</param>
    /// <param name="erasures">The erased positions, which are distinct.</param>
    /// <param name="steps">Receives an explanation of each step.</param>
    internal abstract int[]? FindError(
        ReadOnlySpan<int> word, ReadOnlySpan<int> erasures, ICollection<string>? steps = null);
}
