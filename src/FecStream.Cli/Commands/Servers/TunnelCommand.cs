using System.CommandLine;
using FecStream.Network;
using static FecStream.Cli.SharedOptions;

namespace FecStream.Cli;

/// <summary>The base class of `tunnel server` and `tunnel client`, with the options that they share.</summary>
internal abstract class TunnelCommand(string name, string description, params Option[] options)
    : FecCommand(name, description, [.. options, KeyFile, Rate])
{
    private static readonly Option<string> KeyFile =
        Required(FileName("--key-file", "FILE", "The key from 'tunnel keygen'. Both ends need the same one."));

    protected static Option<long?> Rate { get; } = Value(
        "--rate", "BITS",
        "The most bits a second that this end sends in a session, such as 500k or 20M. Default: no cap.",
        ValueParser.TunnelRate, ValueParser.TunnelRateForm);

    /// <summary>Creates the `tunnel` command with its subcommands.</summary>
    public static Command Group() => new("tunnel", "Carry TCP connections across a lossy network, encrypted, over UDP.")
    {
        new KeygenCommand(),
        new TunnelServerCommand(),
        new TunnelClientCommand(),
    };

    protected static TunnelKey ReadKey(CommandContext context)
    {
        using Input file = context.OpenAuxiliaryInput(context.Get(KeyFile)!, KeyFile, isStdinInUse: false);
        TunnelKey key =
            UsageException.Guard($"{file.Name} is not a key from 'fecstream tunnel keygen'", () =>
                TunnelKey.Read(file.Stream));
        if (TunnelKey.IsExposedBy(file.Source.Mode))
        {
            StderrMessages.Error(
                $"warning: every user of this machine has access to {file.Name}. Use chmod 600 on it.");
        }

        return key;
    }
}

/// <summary>
/// The `tunnel server` command: accepts tunnel clients over UDP, and forwards their connections to a TCP target.
/// </summary>
internal sealed class TunnelServerCommand() : TunnelCommand(
    "server", "Accept clients on a UDP port, and forward their connections to one target.", Listen, Target)
{
    private static readonly Option<HostPort> Listen = AddressOptions.Listen("The UDP port for clients.");

    private static readonly Option<HostPort> Target =
        AddressOptions.Remote("--target", "The TCP address to forward to.");

    public override (string Line, string Meaning)[] Examples =>
        [("fecstream tunnel server --listen [::]:4000 --target localhost:22 --key-file key",
            "Offer SSH on UDP port 4000.")];

    protected override Task<ExitCode> RunAsync(CommandContext context) => ServerRunner.UntilStoppedAsync(
        context,
        logger => new TunnelServerService(
            new()
            {
                Listen = context.Get(Listen)!,
                Target = context.Get(Target)!,
                Key = ReadKey(context),
                MaxBitsPerSecond = context.Get(Rate),
            },
            logger));
}

/// <summary>
/// The `tunnel client` command: accepts TCP connections, and carries them to a tunnel server over UDP.
/// </summary>
internal sealed class TunnelClientCommand() : TunnelCommand(
    "client", "Accept TCP connections, and carry them to a server.", Listen, Server)
{
    private static readonly Option<HostPort> Listen = AddressOptions.Listen("The TCP port for applications.");

    private static readonly Option<HostPort> Server = AddressOptions.Remote("--server", "The server's UDP port.");

    public override (string Line, string Meaning)[] Examples =>
    [
        ("fecstream tunnel client --listen localhost:2222 --server example.org:4000 --key-file key",
            "Then 'ssh -p 2222 localhost' goes through the tunnel."),
    ];

    protected override Task<ExitCode> RunAsync(CommandContext context) => ServerRunner.UntilStoppedAsync(
        context,
        logger => new TunnelClientService(
            new()
            {
                Listen = context.Get(Listen)!,
                Server = context.Get(Server)!,
                Key = ReadKey(context),
                MaxBitsPerSecond = context.Get(Rate),
            },
            logger));
}
