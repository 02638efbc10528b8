using System.Text.Json.Nodes;

namespace FecStream.Cli;

/// <summary>The JSON that the `shard` commands print.</summary>
internal static class ShardJson
{
    public static JsonObject From(ShardReport report) => new()
    {
        ["type"] = "shards",
        ["name"] = report.Name,
        ["status"] = SetJson.Name(report.Status),
        ["readable"] = report.Status != SetStatus.Unrepairable,
        ["repaired"] = report.Places.Any(place => place.WasRepaired),
        ["canLose"] = report.CanLose,
        ["version"] = report.Version is null ? null : From(report.Version),
        ["places"] = new JsonArray([.. report.Places.Select(From)]),
        ["lackingShards"] = new JsonArray([.. report.LackingShards.Select(shard => JsonValue.Create(shard))]),
        ["lost"] = new JsonArray([.. report.Lost.Select(ContainerReportJson.From)]),
        ["otherVersions"] = new JsonArray([.. report.OtherVersions.Select(From)]),
        ["warnings"] = SetJson.Texts(report.Warnings),
    };

    public static JsonObject From(ShardListing listing) => new()
    {
        ["type"] = "shardList",
        ["names"] = new JsonArray([.. listing.Names.Select(From)]),
        ["unreachable"] = new JsonArray([.. listing.Unreachable.Select(From)]),
    };

    public static string Name(ShardState state) => state switch
    {
        ShardState.Intact => "intact",
        ShardState.Present => "present",
        ShardState.Damaged => "damaged",
        ShardState.Missing => "missing",
        ShardState.Stale => "stale",
        ShardState.Duplicate => "duplicate",
        ShardState.Unfinished => "unfinished",
        _ => "unreachable",
    };

    private static JsonObject From(ShardVersion version) => new()
    {
        ["id"] = $"{version.Id}",
        ["created"] = version.Created.UtcDateTime,
        ["needed"] = version.Needed,
        ["shards"] = version.Shards,
        ["found"] = version.Found,
        ["dataBytes"] = version.Length,
    };

    private static JsonObject From(ShardPlaceReport place) => new()
    {
        ["place"] = place.Place,
        ["status"] = Name(place.State),
        ["shard"] = place.Shard,
        ["damagedBlocks"] = place.DamagedBlocks,
        ["repaired"] = place.WasRepaired,
        ["keptAs"] = place.KeptAs,
        ["error"] = place.Error,
    };
}
