using System.CommandLine;
using System.Text.Json.Nodes;
using FecStream.Streaming;
using static FecStream.Cli.SharedOptions;

namespace FecStream.Cli;

/// <summary>The `encode` command: writes a file or stream, with parity, into a container.</summary>
internal sealed class EncodeCommand() : FileCommand(
    "encode",
    "Wrap a file or a stream in a container that survives damage.",
    Operand("IN", "The data; standard input if left out. The output is IN.fec.", required: false),
    [Destination, Redundancy, .. CodeOptions.All, Interleave, Force, Threads, Memory])
{
    private static readonly Option<long?> Interleave =
        StripeSize("Data in each stripe. A larger stripe survives a longer burst. Default: 32M.");

    public override (string Line, string Meaning)[] Examples =>
    [
        ("fecstream encode photos.tar", "Write photos.tar.fec, with 10% parity."),
        ("tar c photos | fecstream encode -r 25 -o photos.tar.fec", "Encode a stream, with 25% parity."),
        ("fecstream encode disk.img --interleave 256M", "Survive bursts of 25 MiB instead of 3 MiB."),
        ("fecstream encode notes.txt --code golay:24", "Use another code. It is stored in the container."),
    ];

    protected override async Task<ExitCode> RunAsync(CommandContext context)
    {
        EncodeStage encode = await Task.Run(() => Prepare(context)).WaitAsync(context.Token);
        using Input input = Input.OpenInteractive(context.Get(Source));
        using Output output = context.OpenOutput(input, () => input.Path + ".fec", encoded: true);
        await context.RunAsync("Encoding", new Pipeline(encode), input, output);
        output.Commit();
        if (input.Source.HasChanged)
        {
            StderrMessages.Error(
                $"warning: {input.Name} changed while it was read. The container holds the bytes that were read.");
        }

        (long data, long stored) = (input.Stream.Transferred, output.Stream.Transferred);
        string cost = Humanize.Overhead(data, stored);
        string summary = $"Encoded {Humanize.Size(data)} to {output.Name} ({Humanize.Size(stored)}{cost}). "
            + (encode.LongestBurst > 0
                ? $"It survives a burst of {Humanize.Size(encode.LongestBurst)}."
                : "Its code has minimum distance 1, so a single wrong bit can be beyond repair.");
        return context.ReportResult(
            ExitCode.Success,
            () => new()
            {
                ["dataBytes"] = data,
                ["storedBytes"] = stored,
                ["survives"] = new JsonObject { ["longestBurst"] = encode.LongestBurst },
            },
            [summary]);
    }

    private EncodeStage Prepare(CommandContext context)
    {
        EncodeOptions options =
            new() { Code = CodeOptions.InPlaceOfRedundancy(context, context.Get(Source) is null or "-") };
        options = context.WithResources(options with
        {
            Redundancy = context.Get(Redundancy) ?? options.Redundancy,
            Interleave = context.Get(Interleave) ?? options.Interleave,
        });
        return UsageException.Guard(null, () => new EncodeStage(options));
    }
}
