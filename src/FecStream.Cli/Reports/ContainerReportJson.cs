using System.Text.Json.Nodes;
using FecStream.Streaming;

namespace FecStream.Cli;

/// <summary>
/// Converts a <see cref="DecodeReport"/> to JSON. Scripts rely on the property names, so the names are written out here
/// and not derived from C# names.
/// </summary>
internal static class ContainerReportJson
{
    public static JsonObject From(DecodeReport report) => new()
    {
        ["type"] = "container",
        ["status"] = report.Status switch
        {
            ContainerStatus.Intact => "intact",
            ContainerStatus.Repairable => "repairable",
            _ => "unrepairable",
        },
        ["inputBytes"] = report.InputBytes,
        ["dataBytes"] = report.DataBytes,
        ["containerCount"] = report.Containers,
        ["stripeCount"] = report.Stripes,
        ["cellCount"] = report.Cells,
        ["damagedCells"] = report.DamagedCells,
        ["correctedBytes"] = report.CorrectedBytes,
        ["correctedHeaders"] = report.CorrectedHeaders,
        ["shifts"] = report.Shifts,
        ["strayCells"] = report.StrayCells,
        ["strayContainers"] = report.StrayContainers,
        ["outsideBytes"] = report.OutsideBytes,
        ["flaggedBytes"] = report.FlaggedBytes,
        ["margin"] = 1 - report.CapacityUsed,
        ["lost"] = new JsonArray([.. report.Lost.Select(From)]),
        ["stoppedEarly"] = report.StoppedEarly,
    };

    public static JsonObject From(LostRange range) => new()
    {
        ["offset"] = range.Offset,
        ["length"] = range.Length,
        ["cause"] = range.Cause switch
        {
            LossCause.Damaged => "damaged",
            LossCause.Missing => "missing",
            LossCause.Truncated => "truncated",
            LossCause.Unconfirmed => "unconfirmed",
            LossCause.MixedVersions => "mixedVersions",
            LossCause.UnknownCode => "unknownCode",
            _ => "ambiguous",
        },
    };
}
