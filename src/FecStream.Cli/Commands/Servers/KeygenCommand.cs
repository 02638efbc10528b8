using System.CommandLine;
using System.Text;
using FecStream.Network;
using static FecStream.Cli.SharedOptions;

namespace FecStream.Cli;

/// <summary>The `tunnel keygen` command: generates the secret key that both ends of a tunnel share.</summary>
internal sealed class KeygenCommand()
    : FecCommand("keygen", "Make the key that both ends of a tunnel share.", KeyFile, Force)
{
    private static readonly Option<string> KeyFile =
        Required(FileName("--output", "FILE", "Where to write it, for its owner only; - is standard output.", "-o"));

    public override (string Line, string Meaning)[] Examples =>
        [("fecstream tunnel keygen -o key", "Make a key, to be copied to the other end by a safe way such as scp.")];

    protected override Task<ExitCode> RunAsync(CommandContext context)
    {
        string path = context.Get(KeyFile)!;
        using Output output = path == "-" && context.Get(Json)
            ? throw new UsageException("the key and --json cannot both go to standard output. Name a file with -o.")
            : Output.Open(path, input: null, context.Get(Force), isSecret: true);
        output.Stream.Write(Encoding.ASCII.GetBytes(TunnelKey.Generate().Export()));
        output.Commit();
        return Task.FromResult(context.ReportResult(
            ExitCode.Success,
            () => new() { ["path"] = path },
            [$"Wrote a new key to {output.Name}. Both ends need it; keep it secret."]));
    }
}
