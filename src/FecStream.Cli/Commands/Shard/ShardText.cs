using FecStream.Streaming;

namespace FecStream.Cli;

/// <summary>The words that the `shard` commands print.</summary>
internal static class ShardText
{
    private const int MaxRangesShown = 10;

    public static string Time(ShardVersion version) => $"{version.Created.ToLocalTime():yyyy-MM-dd HH:mm:ss}";

    /// <summary>A line for each place.</summary>
    public static IEnumerable<string> Places(ShardReport report, bool onlyProblems = false) => report.Places
        .Where(place => !onlyProblems || place.State is not (ShardState.Intact or ShardState.Present))
        .Select(place => (place, Notes: string.Join("; ", Notes(place))))
        .Select(line => $"  {(line.place.WasRepaired ? "repaired" : ShardJson.Name(line.place.State)),-11}  "
            + line.place.Place + (line.Notes.Length == 0 ? "" : $"  ({line.Notes})"));

    public static IEnumerable<string> Warnings(ShardReport report) =>
        report.Warnings.Select(warning => $"fecstream: warning: {warning}.");

    public static IEnumerable<string> AfterJoin(ShardReport report) =>
        report.Places.Any(place => place.State is ShardState.Damaged or ShardState.Stale or ShardState.Unfinished)
            ? ["The data is right, but the shards need 'fecstream shard repair'."]
            : [];

    public static IEnumerable<string> AfterVerify(ShardReport report) => report.Status switch
    {
        SetStatus.Intact => [$"All {report.Version!.Shards} shards of '{report.Name}' are intact. {Margin(report)}"],
        SetStatus.Repairable =>
        [
            $"All of '{report.Name}' can be read. {Lacking(report)}{Margin(report)}",
            "To restore the shards, run 'fecstream shard repair' with "
                + (HasRoom(report) ? "these places." : "a new, empty place for each that is gone."),
        ],
        _ => Loss(report),
    };

    public static IEnumerable<string> AfterRepair(ShardReport report)
    {
        int repaired = report.Places.Count(place => place.WasRepaired);
        string done = repaired == 0 ? "No shard was written." : $"Repaired {Humanize.Count(repaired, "shard")}.";
        return report switch
        {
            { Status: SetStatus.Intact } => AfterVerify(report),
            { Status: SetStatus.Unrepairable } => [.. Loss(report), "Nothing was changed."],
            { LackingShards: [] } => [$"{done} {Margin(report)}"],
            _ => [$"{done} {Lacking(report)}{Margin(report)}", "Repair again with a working place for each shard."],
        };
    }

    /// <summary>Says what cannot be read, and what may still help.</summary>
    public static IEnumerable<string> Loss(ShardReport report)
    {
        if (report.Version is not ShardVersion version)
        {
            yield return $"No file named '{ShardNames.Final(report.Name)}' holds a shard that can be recognised.";
        }
        else if (version.Found < version.Needed)
        {
            yield return $"'{report.Name}', as split at {Time(version)}, needs {version.Needed} of its "
                + $"{version.Shards} shards, and {version.Found} {(version.Found == 1 ? "was" : "were")} found.";
        }
        else
        {
            yield return $"'{report.Name}' cannot be recovered in full from the shards that could be read:";
            foreach (LostRange range in report.Lost.Take(MaxRangesShown))
            {
                yield return $"  {range}";
            }

            if (report.Lost.Count > MaxRangesShown)
            {
                yield return $"  and {Humanize.Count(report.Lost.Count - MaxRangesShown, "more range")}";
            }
        }

        if (report.Places.Any(place => place.State == ShardState.Unreachable))
        {
            yield return "The places that could not be read may have what is lacking.";
        }

        foreach (ShardVersion other in report.OtherVersions.Where(other => other.Found >= other.Needed))
        {
            yield return $"{(other.Id < report.Version?.Id ? "An older" : "Another")} version, of {Time(other)}, has "
                + $"enough shards. To use it, add --use-version {other.Id}";
        }
    }

    private static bool HasRoom(ShardReport report) =>
        report.Places.Count(place => place.State != ShardState.Unreachable) >= report.Version!.Shards;

    private static string Lacking(ShardReport report) => report.LackingShards switch
    {
        [] => "",
        [int shard] => $"No place has a sound shard {shard}. ",
        _ => $"No place has sound shards {string.Join(", ", report.LackingShards)}. ",
    };

    private static string Margin(ShardReport report) => report.CanLose == 0
        ? "The loss of one more shard could lose data."
        : $"Any {Humanize.Count(report.CanLose, "more shard")} can be lost.";

    private static IEnumerable<string> Notes(ShardPlaceReport place)
    {
        string?[] notes =
        [
            place.Shard is int shard ? $"shard {shard}" : null,
            place.State switch
            {
                _ when place.WasRepaired => $"was {ShardJson.Name(place.State)}",
                ShardState.Damaged when place.DamagedBlocks > 0 => Humanize.Count(place.DamagedBlocks, "bad block"),
                ShardState.Damaged when place.Shard is null => "no shard can be recognised in it",
                ShardState.Damaged => "bytes were added or removed",
                ShardState.Stale => "it holds another version",
                ShardState.Unfinished => "an interrupted run did not rename it",
                _ => null,
            },
            place.KeptAs is null ? null : $"the old file is kept as '{place.KeptAs}'",
            place.Error,
        ];
        return notes.OfType<string>();
    }
}
