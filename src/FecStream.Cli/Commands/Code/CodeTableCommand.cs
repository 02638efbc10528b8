using FecStream.Linear;
using FecStream.WordDecoders;

namespace FecStream.Cli;

/// <summary>The `code table` command: prints each syndrome with its coset leader.</summary>
internal sealed class CodeTableCommand() : CodeCommand(
    "table", "List each syndrome with its coset leader, lightest first.", DecoderOptions.MaxWeight)
{
    private static readonly string[] Heading = ["Syndrome", "Coset leader", "Weight"];

    public override (string Line, string Meaning)[] Examples =>
    [
        ("fecstream code table --code hamming:3", "List the whole syndrome table."),
        ("fecstream code table --code bch:63,36 --max-weight 2", "List the part with up to two errors."),
    ];

    protected override ExitCode Run(CommandContext context, BufferedStdoutWriter printer)
    {
        LinearCode code = OneCode(context).Code;
        SyndromeTable table = new(code, (int?)context.Get(DecoderOptions.MaxWeight));
        if (context.Get(SharedOptions.Json))
        {
            printer.Json(json =>
            {
                json.WriteBoolean("whole", table.IsWhole);
                printer.JsonArray(json, "cosets", table.Leaders, leader =>
                {
                    json.WriteStartObject();
                    json.Vector("syndrome", code.Syndrome(leader));
                    json.Vector("leader", leader);
                    json.WriteNumber("weight", Weight(leader));
                    json.WriteEndObject();
                });
            });
            return ExitCode.Success;
        }

        TextTable text =
            new([Heading,
                [CodeFormatter.Blank(code.Field, code.Check.Rows), CodeFormatter.Blank(code.Field, code.Length), ""]]);
        printer.Line(text.Line(Heading));
        printer.Lines(table.Leaders.Select(leader =>
            text.Line(
                CodeFormatter.Vector(code.Field, code.Syndrome(leader)), CodeFormatter.Vector(code.Field, leader),
                $"{Weight(leader)}")));
        return ExitCode.Success;
    }

    private static int Weight(int[] word) => word.Count(symbol => symbol != 0);
}
