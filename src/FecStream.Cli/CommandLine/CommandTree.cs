using System.CommandLine;
using System.CommandLine.Help;

namespace FecStream.Cli;

/// <summary>Builds the root command with all its subcommands, in the order in which the help lists them.</summary>
internal static class CommandTree
{
    public static RootCommand Create()
    {
        RootCommand root = new("Protects files, streams and connections with error correction, and repairs them.")
        {
            new EncodeCommand(),
            new DecodeCommand(),
            new ProtectCommand(),
            new VerifyCommand(),
            new RepairCommand(),
            new UndoCommand(),
            new InfoCommand(),
            new Par2Command(),
            ShardCommand.Group(),
            new NoiseCommand(),
            new RelayCommand(),
            TunnelCommand.Group(),
            new ServeCommand(),
            new StatusCommand(),
            CodeCommand.Group(),
            new SimulateCommand(),
            new CompletionCommand(),
        };
        HelpOption help = root.Options.OfType<HelpOption>().Single();
        help.Action = new HelpWithExamples((HelpAction)help.Action!);
        root.Options.OfType<VersionOption>().Single().Action = new VersionWithKernel();
        root.Directives.Clear();
        return root;
    }
}
