using System.CommandLine;

namespace FecStream.Cli;

/// <summary>The `code info` command: prints a code's parameters, weights, bounds and matrices.</summary>
internal sealed class CodeInfoCommand() : CodeCommand(
    "info", "Show a code's distance, weights, cosets, bounds and matrices.", Probabilities)
{
    private static readonly Option<double[]> Probabilities =
        SharedOptions.Probabilities(
            "Also give the word error probabilities on a symmetric channel with these symbol error rates.");

    public override (string Line, string Meaning)[] Examples =>
    [
        ("fecstream code info --code golay:24", "Analyse a code by its name."),
        ("fecstream code info --check h.txt --field 3 --p 0.01",
            "Analyse a ternary check matrix, and its use on a noisy channel."),
    ];

    protected override ExitCode Run(CommandContext context, BufferedStdoutWriter printer)
    {
        NamedCode code = OneCode(context);
        double[] probabilities = context.Get(Probabilities) ?? [];
        if (context.Get(SharedOptions.Json))
        {
            printer.Json(json => CodeInfoJson.Write(json, code, probabilities));
        }
        else
        {
            printer.Lines(CodeInfoText.Lines(code, probabilities));
        }

        return ExitCode.Success;
    }
}
