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
        FirstFrameTimeout, Device, Baud, Rate, LineTimeout])
{
    private static readonly Option<HostPort> Listen =
        AddressOptions.Listen("Accept connections here.", required: false);

    private static readonly Option<HostPort> Connect =
        AddressOptions.Remote("--connect", "Forward each connection to this address.", required: false);

    private static readonly Option<CodedSide?> Coded = Choice(
        "--coded", "listen|connect", "The side that leads to the other relay, unless --device does.",
        [("listen", CodedSide.Listen), ("connect", CodedSide.Connect)]);

    private static readonly Option<long?> Interleave =
        StripeSize(
            "The most data in a stripe. A smaller one arrives sooner on a slow line, and costs more. Default: 312K.");

    private static readonly Option<long?> StripeMemory = Value(
        "--memory", "SIZE", "The most memory for one stripe, whether sent or received. Default: 4M.",
        text => ValueParser.Size(text, 1, long.MaxValue), OptionValues.SizeForm);

    private static readonly Option<long?> MaxConnections = Value(
        "--max-connections", "N",
        "How many connections may be open. Default: 2048, or 16 on a serial line, where all but one wait.",
        text => ValueParser.Whole(text, 1, 1_000_000), "a whole number from 1 to 1000000");

    private static readonly Option<long?> FirstFrameTimeout = Value(
        "--first-frame-timeout", "SECONDS", "How long to wait for the other relay's first frame. Default: 10.",
        text => ValueParser.Whole(text, 1, 2_592_000), "a whole number of seconds from 1 to 2592000");

    private static readonly Option<string> Device = FileName(
        "--device", "PATH", "The serial device that leads to the other relay. Give --listen or --connect, not both.");

    private static readonly Option<long?> Baud = Value(
        "--baud", "N", "The speed of --device, which is set to 8N1.", ValueParser.Baud, ValueParser.BaudForm);

    private static readonly Option<long?> Rate = Value(
        "--rate", "BITS",
        "Use the serial framing, paced to this baud rate, for a line behind a TCP bridge. Give it at both ends.",
        ValueParser.LineRate, ValueParser.LineRateForm);

    private static readonly Option<long?> LineTimeout = Value(
        "--line-timeout", "SECONDS", "On a serial line: how long the other relay may be silent. Default: 15.",
        text => ValueParser.Whole(text, 1, SerialRelayOptions.MaxLineTimeoutSeconds),
        $"a whole number of seconds from 1 to {SerialRelayOptions.MaxLineTimeoutSeconds}");

    public override (string Line, string Meaning)[] Examples =>
    [
        ("fecstream relay --listen localhost:2222 --connect bridge:9000 --coded connect",
            "Near the client: encode the connections to port 2222."),
        ("fecstream relay --listen [::]:9000 --connect localhost:22 --coded listen",
            "Near the server: decode them, and forward them to port 22."),
        ("fecstream relay --device /dev/ttyUSB0 --baud 115200 --listen localhost:2222",
            "Near the client: carry the connections to port 2222 over a serial line."),
        ("fecstream relay --device /dev/ttyUSB0 --baud 115200 --connect localhost:22",
            "At the other end of that line: forward them to port 22."),
    ];

    protected override Task<ExitCode> RunAsync(CommandContext context)
    {
        bool hasDevice = context.Get(Device) is not null;
        bool isSerial = hasDevice || context.Get(Rate) is not null;
        if (hasDevice)
        {
            Require(context, "with --device", Baud);
            Refuse(context, "does not go with --device, which is the coded side", Coded);
            if ((context.Get(Listen) is null) == (context.Get(Connect) is null))
            {
                throw new UsageException(
                    "With --device, give either --listen (near the client) or --connect (near the server).");
            }
        }
        else
        {
            Refuse(context, "needs --device. For a line behind a TCP bridge, use --rate", Baud);
            Require(context, "without --device", Listen, Connect, Coded);
        }

        if (isSerial)
        {
            Refuse(
                context, "does not go with --device or --rate, whose frames have their own code and timing",
                [Redundancy, .. CodeOptions.All, Interleave, StripeMemory, FirstFrameTimeout]);
            return ServerRunner.UntilStoppedAsync(
                context, logger => new SerialRelayService(ReadSerialOptions(context), logger));
        }

        Refuse(context, "needs --device or --rate", LineTimeout);
        return ServerRunner.UntilStoppedAsync(context, logger => new RelayService(ReadOptions(context), logger));
    }

    private static void Require(CommandContext context, string when, params Option[] options)
    {
        if (Array.Find(options, option => !IsGiven(context, option)) is Option missing)
        {
            throw new UsageException($"Option '{missing.Name}' is required {when}.");
        }
    }

    private static void Refuse(CommandContext context, string reason, params Option[] options)
    {
        if (Array.Find(options, option => IsGiven(context, option)) is Option given)
        {
            throw new UsageException($"{given.Name} {reason}.");
        }
    }

    private static bool IsGiven(CommandContext context, Option option) => context.OccurrencesOf(option).Count > 0;

    private static SerialRelayOptions ReadSerialOptions(CommandContext context)
    {
        SerialRelayOptions defaults = new();
        return new SerialRelayOptions
        {
            Listen = context.Get(Listen),
            Connect = context.Get(Connect),
            Coded = context.Get(Coded),
            Device = context.Get(Device),
            Baud = (int?)context.Get(Baud),
            BitsPerSecond = context.Get(Rate),
            MaxConnections = (int?)context.Get(MaxConnections) ?? defaults.MaxConnections,
            LineTimeout =
                context.Get(LineTimeout) is long seconds ? TimeSpan.FromSeconds(seconds) : defaults.LineTimeout,
        };
    }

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
