using FecStream.Analysis;

namespace FecStream.Cli;

/// <summary>
/// The `code equivalent` command: searches for a permutation of positions that turns one code into another.
/// </summary>
internal sealed class CodeEquivalentCommand() : CodeCommand(
    "equivalent",
    "Say whether two short codes differ only in the order of their positions. Exits 1 if they differ in more.")
{
    public override (string Line, string Meaning)[] Examples =>
        [("fecstream code equivalent --code hamming:3 --code bch:7,4", "Find the permutation that "
            + "turns one into the other.")];

    protected override ExitCode Run(CommandContext context, BufferedStdoutWriter printer)
    {
        List<NamedCode> codes = CodeOptions.Read(context, 2, 2);
        int[]? permutation = Equivalence.FindPermutation(codes[0].Code, codes[1].Code);
        if (context.Get(SharedOptions.Json))
        {
            printer.Json(json =>
            {
                json.WriteBoolean("equivalent", permutation is not null);
                json.Positions("permutation", permutation);
            });
        }
        else
        {
            printer.Line(permutation is null
                ? $"No order of the positions turns {codes[0].Name} into {codes[1].Name}."
                : $"{codes[1].Name} is {codes[0].Name} with its positions in the order "
                    + $"{CodeFormatter.Positions(permutation)}.");
        }

        return permutation is null ? ExitCode.Repairable : ExitCode.Success;
    }
}
