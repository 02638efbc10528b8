using System.CommandLine;
using System.CommandLine.Help;
using FecStream.Cli;

RootCommand root = new("Protects files and streams with error correction, and repairs them.")
{
    new EncodeCommand(),
    new DecodeCommand(),
    new VerifyCommand(),
    new RepairCommand(),
    new InfoCommand(),
    new NoiseCommand(),
};
HelpOption help = root.Options.OfType<HelpOption>().Single();
help.Action = new HelpWithExamples((HelpAction)help.Action!);

// Without response files, a name that starts with @ is just a name.
ParseResult call = root.Parse(args.Length == 0 ? ["--help"] : args, new ParserConfiguration { ResponseFileTokenReplacer = null });
if (call.Errors.Count > 0)
{
    string command = call.CommandResult.Command == root ? "fecstream" : $"fecstream {call.CommandResult.Command.Name}";
    foreach (string message in call.Errors.Select(error => error.Message).Distinct())
    {
        Messages.Error(message);
    }

    Messages.Error($"See '{command} --help'.");
    return (int)ExitCode.Usage;
}

int exitCode = await call.InvokeAsync(new InvocationConfiguration { ProcessTerminationTimeout = null });
return args.Length == 0 ? (int)ExitCode.Usage : exitCode;
