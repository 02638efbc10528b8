using System.CommandLine;
using FecStream.Streaming;
using static FecStream.Cli.SharedOptions;

namespace FecStream.Cli;

/// <summary>The `decode` command: extracts the original data from a container, and corrects damage.</summary>
internal sealed class DecodeCommand() : FileCommand(
    "decode",
    "Get the original data back from a container, correcting any damage.",
    Operand("IN", "The container; standard input if left out. The output is IN without .fec.", required: false),
    Destination, Erasures, Salvage, Force, Threads, Memory)
{
    private const string Extension = ".fec";

    private static readonly Option<bool> Salvage =
        Flag("--salvage", "If it is beyond repair, still write all that survived, at its right offset.");

    public override (string Line, string Meaning)[] Examples =>
    [
        ("fecstream decode photos.tar.fec", "Write photos.tar."),
        ("fecstream decode photos.tar.fec -o - | tar x", "Unpack it on the way."),
        ("fecstream decode rescued.fec --erasures rescued.map --salvage",
            "Get the most out of what ddrescue read from a failing disk."),
    ];

    protected override async Task<ExitCode> RunAsync(CommandContext context)
    {
        using Input input = Input.OpenContainer(context.Get(Source));
        bool salvage = context.Get(Salvage);

        // Without --salvage, a seekable input is still read to the end, so that every lost range can be reported.
        LossHandling withoutSalvage = input.Stream.CanSeek ? LossHandling.Survey : LossHandling.Stop;
        DecodeStage decode =
            new(context.WithResources(new DecodeOptions { OnLoss = salvage ? LossHandling.Salvage : withoutSalvage }));
        Pipeline pipeline = context.CreateReadPipeline(decode);
        using Output output = context.OpenOutput(input, () => OriginalName(input), encoded: false);
        try
        {
            await context.RunAsync("Decoding", pipeline, input, output);
        }
        catch (DataLostException lost)
        {
            if (salvage)
            {
                output.Commit();
            }

            string advice = WhatWasWritten(output, salvage);
            return ContainerStatusPrinter.BeyondRepair(
                context, input, lost.Report, () => ContainerReportJson.From(lost.Report), advice);
        }

        output.Commit();
        DecodeReport report = decode.Report;
        string outcome = report.Status == ContainerStatus.Intact ? "There was no damage." : "All damage was corrected:";
        string headline = $"Decoded {Humanize.Size(report.DataBytes)} to {output.Name}. {outcome}";
        return context.ReportResult(
            ExitCode.Success, () => ContainerReportJson.From(report),
            [headline, .. ContainerReportText.Damage(report)]);
    }

    private static string OriginalName(Input input)
    {
        bool hasExtension = Path.GetFileName(input.Path) is string name
            && name.Length > Extension.Length
            && name.EndsWith(Extension, StringComparison.OrdinalIgnoreCase);
        if (!hasExtension)
        {
            throw new UsageException($"{input.Name} does not end in {Extension}, so name the output with -o.");
        }

        // A bare "-" would mean standard output.
        string path = input.Path![..^Extension.Length];
        return path == "-" ? "./-" : path;
    }

    private static string WhatWasWritten(Output output, bool salvage)
    {
        if (salvage)
        {
            return $"All the rest was salvaged to {output.Name}, at its right offset.";
        }

        string written = output.IsFile || output.Stream.Transferred == 0
            ? "Nothing was written."
            : $"Only the first {Humanize.Count(output.Stream.Transferred, "byte")} were written.";
        return $"{written} Use --salvage to get all that survived.";
    }
}
