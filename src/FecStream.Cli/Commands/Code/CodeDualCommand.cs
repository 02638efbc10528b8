using FecStream.Linear;

namespace FecStream.Cli;

/// <summary>The `code dual` command: prints a generator matrix of the dual code.</summary>
internal sealed class CodeDualCommand() : DerivedCodeCommand("dual", "Print a generator matrix of the dual code.")
{
    public override (string Line, string Meaning)[] Examples =>
        [("fecstream code dual --code hamming:3 | fecstream code info --generator -", "Analyse the dual of a code.")];

    protected override LinearCode Derive(CommandContext context, LinearCode code) => code.Dual();
}
