using static FecStream.Cli.SharedOptions;

namespace FecStream.Cli;

/// <summary>The `shard verify` command: says which shards are missing, stale or damaged.</summary>
internal sealed class ShardVerifyCommand : ShardCommand
{
    public ShardVerifyCommand()
        : base("verify", "Check every shard, and say how many more can be lost.", From, UseVersion, Cached) =>
        Add(ShardName);

    public override (string Line, string Meaning)[] Examples =>
    [
        ("fecstream shard verify photos --from /mnt/a --from /mnt/b --from rclone:s3:vault",
            "Exit with 0 if all are intact, 1 if they can be repaired, and 2 if data is lost."),
    ];

    protected override async Task<ExitCode> RunAsync(CommandContext context)
    {
        ShardReport report = await RunAsync(
            context, OptionsForACheck(context),
            options => ShardSet.Verify(context.Get(ShardName)!, context.Get(From)!, options, context.Token));
        ExitCode code = report.Status switch
        {
            SetStatus.Intact => ExitCode.Success,
            SetStatus.Repairable => ExitCode.Repairable,
            _ => ExitCode.BeyondRepair,
        };
        return context.ReportResult(
            code, () => ShardJson.From(report),
            [.. ShardText.Places(report), .. ShardText.Warnings(report), .. ShardText.AfterVerify(report)]);
    }
}
