using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace FecStream.Cli;

/// <summary>
/// Prints the standard help followed by examples. The help of the root command also lists the exit codes.
/// With FECSTREAM_HELP_FORMAT=man it prints the manual page instead, for those who build packages.
/// </summary>
internal sealed class HelpWithExamples(HelpAction help) : SynchronousCommandLineAction
{
    public const string ExitCodes = """
        Exit codes:
          0 intact, or fully decoded or repaired    4 not FecStream data, or a newer format
          1 damaged, and can be repaired            6 input or output error
          2 beyond repair                           7 internal error
          3 usage error                             130 interrupted
        """;

    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        TextWriter output = parseResult.InvocationConfiguration.Output;
        if (Environment.GetEnvironmentVariable("FECSTREAM_HELP_FORMAT") == "man")
        {
            ManualPage.Write(output);
            return 0;
        }

        int result = help.Invoke(parseResult);
        Command command = parseResult.CommandResult.Command;
        output.WriteLine("Examples:");
        foreach ((string line, string meaning) in ExamplesOf(command))
        {
            output.WriteLine($"  {line}");
            output.WriteLine($"      {meaning}");
        }

        if (command is RootCommand)
        {
            output.WriteLine();
            output.WriteLine(ExitCodes);
        }

        return result;
    }

    private static IEnumerable<(string Line, string Meaning)> ExamplesOf(Command command) =>
        (command as IHasExamples)?.Examples
        ?? command.Subcommands.Select(subcommand => ExamplesOf(subcommand).First());
}
