namespace FecStream.Cli;

/// <summary>The `shard list` command: shows what some places hold, and whether each name has enough shards.</summary>
internal sealed class ShardListCommand() : ShardCommand(
    "list", "Show what is stored, and whether each has enough shards to be read. It reads only their ends.", From)
{
    public override (string Line, string Meaning)[] Examples =>
    [
        ("fecstream shard list --from /mnt/a --from /mnt/b --from rclone:s3:vault", "One line for each name."),
    ];

    protected override async Task<ExitCode> RunAsync(CommandContext context)
    {
        string[] places = context.Get(From)!;
        ShardListing listing =
            await RunAsync(context, new ShardOptions(), options => ShardSet.List(places, options, context.Token));
        context.PrintLines(
            listing.Unreachable.Select(place => $"fecstream: cannot read '{place.Place}': {place.Error}"),
            evenIfQuiet: true);
        context.PrintLines(listing.Names.SelectMany(ShardText.Warnings), evenIfQuiet: true);
        bool readNothing = listing.Unreachable.Count == places.Distinct().Count();
        if (!context.Get(SharedOptions.Json) && listing.Names.Count > 0)
        {
            StandardStreams.Print(StderrMessages.Join(Table(listing)));
        }

        return context.ReportResult(
            readNothing ? ExitCode.InputOutput : ExitCode.Success, () => ShardJson.From(listing),
            listing.Names.Count == 0 && !readNothing ? ["These places hold no shards."] : []);
    }

    private static IEnumerable<string> Table(ShardListing listing) => TextTable.Of(
        [["NAME", "SIZE", "SPLIT AT", "SHARDS", "STATE", "VERSION"], .. listing.Names.SelectMany(Rows)],
        isNumeric: column => column == 1);

    private static IEnumerable<string[]> Rows(ShardReport report)
    {
        string state = report switch
        {
            { Version: null } => "cannot be read",
            { Status: SetStatus.Unrepairable } => "too few whole shards",
            _ => $"readable, can lose {report.CanLose}",
        };
        yield return Row(report.Name, report.Version, state);
        foreach (ShardVersion other in report.OtherVersions)
        {
            yield return Row(report.Name, other, other.Id > report.Version?.Id ? "unfinished split" : "old version");
        }
    }

    private static string[] Row(string name, ShardVersion? version, string state) => version is null
        ? [name, "", "", "", state, ""]
        :
        [
            name, version.Length is long length ? Humanize.Size(length) : "?", ShardText.Time(version),
            $"{version.Found} of {version.Shards}, {version.Needed} needed", state, $"{version.Id}",
        ];
}
