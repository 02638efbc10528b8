using System.CommandLine;
using FecStream.Linear;
using FecStream.WordDecoders;

namespace FecStream.Cli;

/// <summary>The options that choose a decoder for single words.</summary>
internal static class DecoderOptions
{
    private static readonly (string Name, DecodingMethod Method)[] Methods =
    [
        ("auto", DecodingMethod.Auto), ("syndrome", DecodingMethod.Syndrome),
        ("standard-array", DecodingMethod.StandardArray),
        ("dictionary", DecodingMethod.Dictionary), ("bounded", DecodingMethod.Bounded),
        ("column", DecodingMethod.Column),
        ("hamming", DecodingMethod.Hamming), ("threshold", DecodingMethod.Threshold),
        ("algebraic", DecodingMethod.Algebraic),
    ];

    private static readonly string Names = string.Join(", ", Methods.Select(known => known.Name));

    public static Option<DecodingMethod?> Method { get; } = SharedOptions.Choice(
        "--method", "M", $"How to decode: {Names}. Default: auto, which never guesses.", Methods);

    public static Option<long?> MaxWeight { get; } = SharedOptions.Value(
        "--max-weight", "W", "Use a partial syndrome table, with the coset leaders up to this weight.",
        text => ValueParser.Whole(text, 0, int.MaxValue), "a whole number");

    public static string NameOf(DecodingMethod method) => Array.Find(Methods, known => known.Method == method).Name;

    public static WordDecoder Read(CommandContext context, LinearCode code)
    {
        DecodingMethod? method = context.Get(Method);
        if (context.Get(MaxWeight) is not long weight)
        {
            return UsageException.Guard(null, () => WordDecoder.Create(code, method ?? DecodingMethod.Auto));
        }

        return method is null or DecodingMethod.Syndrome
            ? WordDecoder.Create(new SyndromeTable(code, (int)weight))
            : throw new UsageException("--max-weight goes with --method syndrome.");
    }
}
