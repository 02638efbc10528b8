using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Parsing;
using FecStream.Cli;

RootCommand root = new("Protects files, streams and connections with error correction, and repairs them.")
{
    new EncodeCommand(),
    new DecodeCommand(),
    new ProtectCommand(),
    new VerifyCommand(),
    new RepairCommand(),
    new InfoCommand(),
    new NoiseCommand(),
    new RelayCommand(),
    TunnelCommand.Group(),
    new ServeCommand(),
    CodeCommand.Group(),
    new SimulateCommand(),
};
HelpOption help = root.Options.OfType<HelpOption>().Single();
help.Action = new HelpWithExamples((HelpAction)help.Action!);

// Without response files, a name that starts with @ is just a name.
ParseResult call = root.Parse(args.Length == 0 ? ["--help"] : args, new ParserConfiguration { ResponseFileTokenReplacer = null });
if (call.Errors.Count > 0)
{
    foreach (string message in call.Errors.Select(error => error.Message).Distinct())
    {
        Messages.Error(message);
    }

    Messages.Error($"See '{FullName(call.CommandResult)} --help'.");
    return (int)ExitCode.Usage;
}

int exitCode = await call.InvokeAsync(new InvocationConfiguration { ProcessTerminationTimeout = null });
return args.Length == 0 ? (int)ExitCode.Usage : exitCode;

static string FullName(CommandResult result) =>
    result.Parent is CommandResult parent ? $"{FullName(parent)} {result.Command.Name}" : "fecstream";
