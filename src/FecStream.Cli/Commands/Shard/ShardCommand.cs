using System.CommandLine;
using static FecStream.Cli.SharedOptions;

namespace FecStream.Cli;

/// <summary>The base class of the `shard` commands, with the options that they share.</summary>
internal abstract class ShardCommand(string name, string description, params Option[] options)
    : FecCommand(name, description, [.. options, Timeout])
{
    private static readonly Option<TimeSpan?> Timeout = Value(
        "--timeout", "TIME", "Give up on a place that takes this long over one listing or read. Default: 1m.",
        ParseTimeout, "a time up to a day, such as 30s, 10m or 00:10:00");

    protected static Option<string[]> From { get; } = Places("--from", "A place to look for shards in");

    protected static Option<Guid?> UseVersion { get; } = Value(
        "--use-version", "ID", "Use this version, as 'shard list' shows it, and not the newest.",
        text => Guid.TryParse(text, out Guid id) ? id : (Guid?)null, "the ID of a version");

    protected static Argument<string> ShardName { get; } =
        Operand("NAME", "The name that the data was split under.", required: true);

    /// <summary>Creates the `shard` command with its subcommands.</summary>
    public static Command Group() => new("shard", "Spread data over n disks or remotes, so that any K give it back.")
    {
        new ShardSplitCommand(),
        new ShardJoinCommand(),
        new ShardVerifyCommand(),
        new ShardRepairCommand(),
        new ShardListCommand(),
    };

    protected static Option<string[]> Places(string name, string meaning) => new(name)
    {
        HelpName = "PLACE",
        Description = $"{meaning}: a folder that exists, or rclone:REMOTE:PATH. Give it once for each place.",
        Required = true,
    };

    protected static ShardOptions OptionsForACheck(CommandContext context) =>
        new() { Version = context.Get(UseVersion), Cached = context.Get(Cached) };

    /// <summary>Refuses a file that is one of the shards that the command reads or replaces.</summary>
    protected static void RefuseShardFile(FileStat? file, string fileName, string name, string[] places)
    {
        foreach (string place in file is null ? [] : places)
        {
            if (file!.Value.IsSameFileAs(FileStat.OfTarget(Path.Join(place, ShardNames.Final(name)))))
            {
                throw new UsageException($"{fileName} is the shard of '{name}' in '{place}'. Choose another file.");
            }
        }
    }

    /// <summary>Runs a library call with the options of the command line, and a progress bar.</summary>
    protected static Task<TReport> RunAsync<TReport>(
        CommandContext context, ShardOptions options, Func<ShardOptions, TReport> run, bool allowsBar = true)
    {
        // The stage and both ends of its pipeline can block, each on a pool thread.
        ThreadPool.SetMinThreads(Environment.ProcessorCount + 3, 1);
        options = options with
        {
            Timeout = context.Get(Timeout) ?? options.Timeout,
            Logger = context.StartVerboseLog() ?? options.Logger,
        };
        return context.RunWithProgressAsync(progress => run(options with { Progress = progress }), allowsBar);
    }

    private static TimeSpan? ParseTimeout(string text) =>
        ValueParser.Duration(text) is TimeSpan time && ShardOptions.IsValidTimeout(time) ? time : null;
}
