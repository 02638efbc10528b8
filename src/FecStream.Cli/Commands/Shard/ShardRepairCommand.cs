using static FecStream.Cli.SharedOptions;

namespace FecStream.Cli;

/// <summary>The `shard repair` command: restores damaged shards, and fills empty places.</summary>
internal sealed class ShardRepairCommand : ShardCommand
{
    public ShardRepairCommand()
        : base(
            "repair", "Restore damaged and stale shards, and write missing ones to places that have none.",
            From, UseVersion, Cached) =>
        Add(ShardName);

    public override (string Line, string Meaning)[] Examples =>
    [
        ("fecstream shard repair photos --from /mnt/a --from /mnt/b --from /mnt/new",
            "Give a new, empty disk the shard of the one that died."),
    ];

    protected override async Task<ExitCode> RunAsync(CommandContext context)
    {
        ShardReport report = await RunAsync(
            context, OptionsForACheck(context),
            options => ShardSet.Repair(context.Get(ShardName)!, context.Get(From)!, options, context.Token));
        bool hasFailedPlace = report.Places.Any(place =>
            place.Error is not null && (place.State != ShardState.Unreachable || report.LackingShards.Count > 0));
        ExitCode code = report.Status == SetStatus.Unrepairable ? ExitCode.BeyondRepair
            : hasFailedPlace ? ExitCode.InputOutput
            : report.LackingShards.Count > 0 ? ExitCode.Repairable
            : ExitCode.Success;
        return context.ReportResult(
            code, () => ShardJson.From(report),
            [.. ShardText.Places(report), .. ShardText.Warnings(report), .. ShardText.AfterRepair(report)],
            evenIfQuiet: code != ExitCode.Success);
    }
}
