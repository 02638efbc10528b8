using System.CommandLine;
using FecStream.Network;
using FecStream.Streaming;
using static FecStream.Cli.SharedOptions;

namespace FecStream.Cli;

/// <summary>
/// The `relay` command: forwards TCP connections, with error correction on the link to another relay.
/// </summary>
internal sealed class RelayCommand() : FecCommand(
    "relay",
    "Carry TCP connections across a path that corrupts bytes, with a relay at each end of it.",
    [Listen, Connect, Coded, Redundancy, .. CodeOptions.All, Interleave, StripeMemory, MaxConnections,
        FirstFrameTimeout])
{
    private static readonly Option<HostPort> Listen = AddressOptions.Listen("Accept connections here.");

    private static readonly Option<HostPort> Connect =
        AddressOptions.Remote("--connect", "Forward each connection to this address.");

    private static readonly Option<CodedSide?> Coded = Required(Choice(
        "--coded", "listen|connect", "The side that leads to the other relay.",
        [("listen", CodedSide.Listen), ("connect", CodedSide.Connect)]));

    private static readonly Option<long?> Interleave =
        StripeSize(
            "The most data in a stripe. A smaller one arrives sooner on a slow line, and costs more. Default: 312K.");

    private static readonly Option<long?> StripeMemory = Value(
        "--memory", "SIZE", "The most memory for one stripe, whether sent or received. Default: 4M.",
        text => ValueParser.Size(text, 1, long.MaxValue), OptionValues.SizeForm);

    private static readonly Option<long?> MaxConnections = Value(
        "--max-connections", "N", "How many connections may be open. Default: 2048.",
        text => ValueParser.Whole(text, 1, 1_000_000), "a whole number from 1 to 1000000");

    private static readonly Option<long?> FirstFrameTimeout = Value(
        "--first-frame-timeout", "SECONDS", "How long to wait for the other relay's first frame. Default: 10.",
        text => ValueParser.Whole(text, 1, 2_592_000), "a whole number of seconds from 1 to 2592000");

    public override (string Line, string Meaning)[] Examples =>
    [
        ("fecstream relay --listen localhost:2222 --connect bridge:9000 --coded connect",
            "Near the client: encode the connections to port 2222."),
        ("fecstream relay --listen [::]:9000 --connect localhost:22 --coded listen",
            "Near the server: decode them, and forward them to port 22."),
    ];

    protected override Task<ExitCode> RunAsync(CommandContext context) =>
        ServerRunner.UntilStoppedAsync(context, logger => new RelayService(ReadOptions(context), logger));

    private static RelayOptions ReadOptions(CommandContext context)
    {
        LinkOptions link = new() { Code = CodeOptions.InPlaceOfRedundancy(context, isStdinInUse: false) };
        RelayOptions options =
            new() { Listen = context.Get(Listen)!, Connect = context.Get(Connect)!, Coded = context.Get(Coded)!.Value };
        return options with
        {
            Link = link with
            {
                Redundancy = context.Get(Redundancy) ?? link.Redundancy,
                Interleave = context.Get(Interleave) ?? link.Interleave,
                Memory = context.Get(StripeMemory) ?? link.Memory,
            },
            MaxConnections = (int?)context.Get(MaxConnections) ?? options.MaxConnections,
            FirstFrameTimeout =
                context.Get(FirstFrameTimeout) is long seconds
                    ? TimeSpan.FromSeconds(seconds)
                    : options.FirstFrameTimeout,
        };
    }
}
