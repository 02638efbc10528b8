using System.CommandLine;
using static FecStream.Cli.SharedOptions;

namespace FecStream.Cli;

/// <summary>The `shard join` command: gets the data back from any K shards.</summary>
internal sealed class ShardJoinCommand : ShardCommand
{
    private static readonly Option<bool> Salvage =
        Flag("--salvage", "If some data is beyond repair, write zeroes in its place and go on.");

    public ShardJoinCommand()
        : base(
            "join", "Get the data back from its shards, correcting any damage. The output is the file NAME.",
            From, Destination, UseVersion, Salvage, Force) =>
        Add(ShardName);

    public override (string Line, string Meaning)[] Examples =>
    [
        ("fecstream shard join photos.tar --from /mnt/a --from /mnt/c", "Write photos.tar."),
        ("fecstream shard join photos --from /mnt/a --from rclone:s3:vault -o - | tar x", "Unpack it on the way."),
    ];

    protected override async Task<ExitCode> RunAsync(CommandContext context)
    {
        (string name, string[] places) = (context.Get(ShardName)!, context.Get(From)!);
        using Output output = OpenOutput(context, name, places);
        ShardOptions options = new() { Version = context.Get(UseVersion), Salvage = context.Get(Salvage) };
        ShardReport report;
        try
        {
            report = await RunAsync(
                context, options, options => ShardSet.Join(name, places, output.Stream, options, context.Token),
                allowsBar: output.IsFile || Console.IsOutputRedirected);
        }
        catch (ShardsLostException lost)
        {
            string outcome = Salvaged(output, options.Salvage, lost.Report);
            return context.ReportResult(
                ExitCode.BeyondRepair, () => ShardJson.From(lost.Report),
                [.. ShardText.Places(lost.Report), .. ShardText.Loss(lost.Report), outcome]);
        }

        output.Commit();
        context.PrintLines(ShardText.Warnings(report), evenIfQuiet: true);
        string headline = $"Joined {Humanize.Size(report.Version!.Length!.Value)} to {output.Name}.";
        return context.ReportResult(
            ExitCode.Success, () => ShardJson.From(report),
            [.. ShardText.Places(report, onlyProblems: true), headline, .. ShardText.AfterJoin(report)]);
    }

    private static Output OpenOutput(CommandContext context, string name, string[] places)
    {
        UsageException.Guard(null, () => ShardNames.Validate(name));
        string path = context.Get(Destination) ?? (name == "-" ? "./-" : name);
        if (path == "-" && context.Get(Json))
        {
            throw new UsageException("the data and --json cannot both go to standard output. Name a file with -o.");
        }

        RefuseShardFile(path == "-" ? FileStat.OfDescriptor(1) : FileStat.OfTarget(path), $"'{path}'", name, places);
        return context.OpenFile(path, input: null);
    }

    // Keeps a salvaged output, and says what was written.
    private static string Salvaged(Output output, bool salvage, ShardReport report)
    {
        long written = output.Stream.Transferred;
        if (salvage && written > 0)
        {
            output.Commit();
            return $"Salvaged {Humanize.Count(written, "byte")} to {output.Name}, with zeroes where data is lost.";
        }

        string outcome = output.IsFile || written == 0
            ? "Nothing was written."
            : $"Only the first {Humanize.Count(written, "byte")} were written.";
        bool couldSalvage = !salvage && report.Version?.Found >= report.Version?.Needed;
        return couldSalvage ? $"{outcome} Use --salvage to get all that survived." : outcome;
    }
}
