using System.CommandLine;
using System.Text.Json.Nodes;
using FecStream.Network;
using FecStream.Streaming;
using static FecStream.Cli.SharedOptions;

namespace FecStream.Cli;

/// <summary>The `noise` command: deliberately damages a copy of a file, a stream or TCP connections.</summary>
internal sealed class NoiseCommand() : FileCommand(
    "noise",
    "Damage a copy of a file, a stream or TCP connections on purpose, to try the other commands.",
    Operand("IN", "The bytes to copy; standard input if left out. The output is standard output.", required: false),
    Destination, Seed, Bursts, BitErrorRate, Slip, Erase, ErasuresOut, Force, Listen, Connect)
{
    private const string Probability = "a probability from 0 to 1, such as 1e-4";

    private static readonly Option<ulong?> Seed = Value(
        "--seed", "N", "The same seed gives the same damage. Default: a new one each time.",
        OptionValues.Seed, "a whole number from 0 up");

    private static readonly Option<double?> BitErrorRate =
        Value("--ber", "P", "Flip each bit with this probability.", OptionValues.Probability, Probability);

    private static readonly Option<double?> Slip = Value(
        "--slip", "P", "Delete each byte, or insert one before it, with this probability.",
        OptionValues.Probability, Probability);

    private static readonly Option<double?> Erase =
        Value("--erase", "P", "Replace each byte by a random one with this probability.",
            OptionValues.Probability, Probability);

    private static readonly Option<string> ErasuresOut =
        FileName("--erasures-out", "MAP", "Record what --erase hit, as a GNU ddrescue mapfile.");

    private static readonly Option<HostPort> Listen =
        AddressOptions.Listen("Be a TCP proxy: accept connections here, and damage both directions.", required: false);

    private static readonly Option<HostPort> Connect =
        AddressOptions.Remote("--connect", "The address that the proxy forwards connections to.", required: false);

    private static readonly Option<ByteRange[]> Bursts = new("--burst")
    {
        HelpName = "OFFSET:LENGTH",
        Description = "Overwrite this range with random bytes. May be given several times.",
        CustomParser = result =>
            [.. result.Tokens.Select(token =>
                SharedOptions.Parse(
                    result, token.Value, "--burst", OptionValues.Burst, "OFFSET:LENGTH, such as 5M:64K") ?? default)],
    };

    public override (string Line, string Meaning)[] Examples =>
    [
        ("fecstream noise photos.tar.fec -o bad.fec --ber 1e-4 --burst 5M:1M",
            "Flip one bit in 10,000, and overwrite 1 MiB at 5 MiB."),
        ("fecstream noise a.fec -o b.fec --erase 0.02 --erasures-out b.map",
            "Erase 2% of the bytes, and record which for 'decode --erasures b.map'."),
        ("fecstream noise --listen localhost:9001 --connect localhost:9002 --ber 1e-4",
            "Simulate a noisy link between two relays."),
    ];

    protected override async Task<ExitCode> RunAsync(CommandContext context)
    {
        ulong seed = context.Get(Seed) ?? (ulong)Random.Shared.Next();
        NoiseSettings settings =
            new(context.Get(Bursts) ?? [], context.Get(BitErrorRate), context.Get(Slip), context.Get(Erase));
        if (context.Get(Listen) is not null || context.Get(Connect) is not null)
        {
            return await ProxyAsync(context, settings, seed);
        }

        using Input input = Input.Open(context.Get(Source));
        using Output output = context.OpenOutput(input, () => "-", encoded: true);
        using Output? map = OpenMap(context, input);

        // The StreamWriter is not disposed, because disposing would write again after a failure. The stage flushes the
        // writer.
        RecordErasuresStage? record = map is null ? null : new(new StreamWriter(map.Stream, bufferSize: 1 << 16));
        NoiseStages noise = new(settings, seed);
        await context.RunAsync(
            "Damaging", new Pipeline(record is null ? noise.Stages : [.. noise.Stages, record]), input, output);
        map?.Commit();
        output.Commit();
        long inputBytes = input.Stream.Transferred;
        JsonObject json = new() { ["seed"] = seed, ["inputBytes"] = inputBytes };
        noise.AddCountsTo(json);
        return context.ReportResult(
            ExitCode.Success, () => json, [$"Noise on {Humanize.Size(inputBytes)}, with seed {seed}: {noise}."]);
    }

    private Task<ExitCode> ProxyAsync(CommandContext context, NoiseSettings settings, ulong seed)
    {
        if (context.Get(Listen) is not HostPort listen || context.Get(Connect) is not HostPort connect)
        {
            throw new UsageException("a proxy needs both --listen and --connect.");
        }

        return (context.Get(Source) ?? context.Get(Destination) ?? context.Get(ErasuresOut)) is null
            ? ServerRunner.UntilStoppedAsync(context, logger => new NoiseProxy(listen, connect, settings, seed, logger))
            : throw new UsageException("a proxy reads and writes no files. Leave out IN, -o and --erasures-out.");
    }

    private static Output? OpenMap(CommandContext context, Input input)
    {
        if (context.Get(ErasuresOut) is not string path)
        {
            return null;
        }

        if (context.Get(Erase) is null)
        {
            throw new UsageException("--erasures-out records what --erase does, so it needs --erase.");
        }

        bool isStandardOutputOrData = path == "-"
            || (context.Get(Destination) is string data
                && FileSystem.FollowSymlinks(data) == FileSystem.FollowSymlinks(path));
        return isStandardOutputOrData
            ? throw new UsageException("--erasures-out needs a file of its own.")
            : Output.Open(path, input, context.Get(Force));
    }
}
