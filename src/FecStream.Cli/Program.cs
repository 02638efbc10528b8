using System.CommandLine;
using FecStream.Cli;

WarmUp.StartFor(args);

// The par2 command line has its own grammar. It is recognised first, because building the command tree takes time.
return Par2Invocation.ArgumentsOf(args) is string[] par2Arguments
    ? (int)Par2Program.Run(par2Arguments)
    : RunCommand(args);

static int RunCommand(string[] args)
{
    RootCommand root = CommandTree.Create(args.Length > 0 ? args[0] : null);

    // Response files are turned off, so that a file name may start with @.
    ParserConfiguration parsing = new() { ResponseFileTokenReplacer = null };
    if (args.Length == 0 && CompletionCommand.PartialCommandLine is [_, ..] and string line)
    {
        Console.Write(string.Concat(CompletionCommand.Complete(root, line, parsing).Select(word => word + "\n")));
        return 0;
    }

    string[] words = args is [] or ["help", ..] ? [.. args.Skip(1), "--help"] : NonUtf8Arguments.Recover(args);
    ParseResult parseResult = root.Parse(words, parsing);
    if (parseResult.Errors.Count > 0)
    {
        ParseErrors.Of(parseResult).ToList().ForEach(StderrMessages.Error);
        return (int)ExitCode.Usage;
    }

    int exitCode = parseResult.Invoke(new InvocationConfiguration { ProcessTerminationTimeout = null });
    return args.Length == 0 ? (int)ExitCode.Usage : exitCode;
}
