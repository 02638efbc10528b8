using System.CommandLine;
using System.CommandLine.Parsing;
using FecStream.Cli;

RootCommand root = CommandTree.Create();

// Without response files, a name that starts with @ is just a name.
ParserConfiguration parsing = new() { ResponseFileTokenReplacer = null };
if (args.Length == 0 && CompletionCommand.Question is [_, ..] and string line)
{
    Console.Write(string.Concat(CompletionCommand.Answer(root, line, parsing).Select(word => word + "\n")));
    return 0;
}

ParseResult call = root.Parse(args.Length == 0 ? ["--help"] : args, parsing);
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
