using System.CommandLine;
using static FecStream.Cli.SharedOptions;

namespace FecStream.Cli;

/// <summary>The `shard split` command: writes a file or standard input as one shard in each place.</summary>
internal sealed class ShardSplitCommand : ShardCommand
{
    private static readonly Argument<string> Source = Operand("IN", "The data; standard input if left out.", false);

    private static readonly Option<string> NameOption =
        new("--name") { HelpName = "NAME", Description = "The name of the shards. Default: the name of IN." };

    private static readonly Option<long?> Need = Required(Value(
        "--need", "K", "How many shards give the data back. The other places may be lost.",
        text => ValueParser.Whole(text, 1, ShardLayout.MaxShards - 1), "a whole number from 1 to 254"));

    private static readonly Option<string[]> To = Places("--to", "A place for one shard");

    public ShardSplitCommand()
        : base("split", "Write data as one shard in each place, in one pass.", NameOption, Need, To, Force) =>
        Add(Source);

    public override (string Line, string Meaning)[] Examples =>
    [
        ("fecstream shard split photos.tar --need 2 --to /mnt/a --to /mnt/b --to /mnt/c",
            "Any two of the three disks give photos.tar back."),
        ("tar c photos | fecstream shard split --name photos --need 2 --to /mnt/a --to /mnt/b --to rclone:s3:vault",
            "Read a pipe, and keep one shard in an object store."),
    ];

    protected override async Task<ExitCode> RunAsync(CommandContext context)
    {
        string? path = context.Get(Source) is not "-" and var given ? given : null;
        string name = context.Get(NameOption) ?? Path.GetFileName(path)
            ?? throw new UsageException("standard input has no name. Give the shards one with --name.");
        if (Directory.Exists(path))
        {
            throw new UsageException($"'{path}' is a folder. Pack it: tar c FOLDER | fecstream shard split --name ...");
        }

        string[] places = context.Get(To)!;
        using Input input = Input.OpenInteractive(path);
        RefuseShardFile(input.Source.Stat, input.Name, name, places);
        ShardOptions options = new() { Overwrite = context.Get(Force), BeforeCommit = () => ThrowIfChanged(input) };
        ShardReport report = await RunAsync(context, options, options =>
            ShardSet.Split(input.Stream, name, (int)context.Get(Need)!, places, options, context.Token));

        ShardVersion version = report.Version!;
        context.PrintLines(ShardText.Warnings(report), evenIfQuiet: true);
        return context.ReportResult(
            ExitCode.Success, () => ShardJson.From(report),
            [$"Split {Humanize.Size(version.Length!.Value)} into {version.Shards} shards named '{name}'. "
                + $"Any {version.Needed} give it back."]);
    }

    private static void ThrowIfChanged(Input input)
    {
        if (input.Source.HasChanged)
        {
            throw new IOException(
                $"{input.Name} changed while it was read, so nothing was stored. To store it anyway, pipe it in.");
        }
    }
}
