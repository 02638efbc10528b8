using FecStream.Analysis;
using FecStream.Kernels;
using FecStream.Linear;

namespace FecStream.WordDecoders;

/// <summary>Decodes by brute force: compares the word with every codeword, and picks a nearest one.</summary>
internal sealed class DictionaryDecoder : WordDecoder
{
    private const long MaxSteps = 1L << 28;

    private readonly CodewordEnumerator _codewords;

    public DictionaryDecoder(LinearCode code)
        : base(code, DecodingMethod.Dictionary) =>
        _codewords = CodewordEnumerator.Cost(code.Field, code.Dimension, code.Length) <= MaxSteps
            ? new CodewordEnumerator(code.Generator)
            : throw new TooCostlyException(
                $"The dictionary of {code} has {code.Field.Order}^{code.Dimension} codewords "
                + $"({TooCostlyException.Count(CodeAnalysis.Of(code).Codewords)}), which is too many to compare a word "
                + "with. The methods syndrome and auto do not list them.");

    internal override int[]? FindError(
        ReadOnlySpan<int> word, ReadOnlySpan<int> erasures, ICollection<string>? steps = null)
    {
        (int[] codeword, int distance, long ties) = _codewords.Nearest(word, erasures);
        steps?.Add($"Of {CodeAnalysis.Of(Code).Codewords:N0} codewords, "
            + (ties == 1
                ? $"the nearest is at distance {distance}."
                : $"{ties:N0} are at distance {distance}. One is picked."));
        return Code.Field.Difference(word, codeword);
    }
}
