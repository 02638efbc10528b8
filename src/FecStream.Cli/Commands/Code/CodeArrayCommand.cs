using FecStream.Linear;
using FecStream.WordDecoders;

namespace FecStream.Cli;

/// <summary>The `code array` command: prints the standard array of a code.</summary>
internal sealed class CodeArrayCommand() : CodeCommand(
    "array", "Print the standard array: codewords on top, coset leaders on the left, and each row's syndrome.")
{
    public override (string Line, string Meaning)[] Examples =>
        [("fecstream code array --code hamming:2,q=3", "Print all 81 words, each under its nearest codeword.")];

    protected override ExitCode Run(CommandContext context, BufferedStdoutWriter printer)
    {
        LinearCode code = OneCode(context).Code;
        StandardArray array = new(code);
        IEnumerable<int> rows = Enumerable.Range(0, array.Rows);
        if (context.Get(SharedOptions.Json))
        {
            printer.Json(json => printer.JsonArray(json, "rows", rows, row =>
            {
                json.WriteStartObject();
                json.Vector("syndrome", code.Syndrome(array.Row(row).First()));
                printer.JsonArray(json, "words", array.Row(row), json.Vector);
                json.WriteEndObject();
            }));
            return ExitCode.Success;
        }

        foreach (int row in rows)
        {
            string[] words = [.. array.Row(row).Select(Compact)];
            string line =
                $"{words[0]} | {string.Join("  ", words.Skip(1))} | {Compact(code.Syndrome(array.Row(row).First()))}";
            printer.Line(line);
            printer.Lines(row == 0 ? [string.Concat(line.Select(character => character == '|' ? '+' : '-'))] : []);
        }

        return ExitCode.Success;

        string Compact(int[] word) =>
            code.Field.Order <= 10 ? string.Concat(word) : $"({CodeFormatter.Vector(code.Field, word)})";
    }
}
