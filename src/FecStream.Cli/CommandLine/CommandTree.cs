using System.CommandLine;
using System.CommandLine.Help;

namespace FecStream.Cli;

/// <summary>Builds the root command with all its subcommands, in the order in which the help lists them.</summary>
internal static class CommandTree
{
    private static readonly Subcommand[] Subcommands =
    [
        new("encode", () => new EncodeCommand()),
        new("decode", () => new DecodeCommand()),
        new("protect", () => new ProtectCommand()),
        new("verify", () => new VerifyCommand()),
        new("repair", () => new RepairCommand()),
        new("undo", () => new UndoCommand()),
        new("info", () => new InfoCommand()),
        new("par2", () => new Par2Command()),
        new("shard", () => ShardCommand.Group()),
        new("noise", () => new NoiseCommand()),
        new("relay", () => new RelayCommand()),
        new("tunnel", () => TunnelCommand.Group()),
        new("serve", () => new ServeCommand()),
        new("status", () => new StatusCommand()),
        new("code", () => CodeCommand.Group()),
        new("simulate", () => new SimulateCommand()),
        new("completion", () => new CompletionCommand()),
    ];

    /// <param name="firstWord">
    /// The first argument. If it names a subcommand, only that one is built, which shortens the start-up.
    /// </param>
    public static RootCommand Create(string? firstWord = null)
    {
        RootCommand root = new("Protects files, streams and connections with error correction, and repairs them.");
        Subcommand? named = Array.Find(Subcommands, subcommand => subcommand.Name == firstWord);
        foreach (Subcommand subcommand in named is null ? Subcommands : [named])
        {
            root.Add(subcommand.Create());
        }

        HelpOption help = root.Options.OfType<HelpOption>().Single();
        help.Action = new HelpWithExamples((HelpAction)help.Action!);
        root.Options.OfType<VersionOption>().Single().Action = new VersionWithKernel();
        root.Directives.Clear();
        return root;
    }

    private sealed record Subcommand(string Name, Func<Command> Create);
}
