using System.Text.Json.Nodes;
using FecStream.Streaming;

namespace FecStream.Cli;

/// <summary>
/// The output of `info` for a container, as text or JSON: its contents, and the damage that it survives.
/// </summary>
internal static class ContainerDescription
{
    private const int MaxShapesShown = 6;

    public static IEnumerable<string> AsText(ContainerInfo info, Input input)
    {
        yield return $"{input.Name}: {Humanize.Count(info.Containers, "FecStream container")}, format "
            + $"version {info.FormatVersion}";
        yield return $"  Data      {Humanize.Size(info.DataBytes)}"
            + (info.DataBytes < 1024 ? "" : $" ({Humanize.Count(info.DataBytes, "byte")})");
        yield return $"  Stored    {Humanize.Size(info.StoredBytes)}"
            + (info.HasAllStripes ? Humanize.Overhead(info.DataBytes, info.StoredBytes) : "");
        foreach (StripeShape shape in info.Stripes.Take(MaxShapesShown))
        {
            yield return $"  Stripes   {shape.Count:N0} of {Humanize.Size(shape.DataBytes)}, "
                + $"{shape.Code ?? $"Reed-Solomon {shape.DataRows}+{shape.ParityRows}"}, "
                + $"in cells of {Humanize.Count(shape.CellBytes, "byte")}";
        }

        if (info.Stripes.Count > MaxShapesShown)
        {
            string others = Humanize.Count(info.Stripes.Count - MaxShapesShown, "other shape");
            yield return $"            and {others}; --json lists them";
        }

        yield return "";
        yield return "An intact stripe is guaranteed to survive any one of these:";
        yield return $"  a burst of {Humanize.Size(info.LongestBurst)} that is overwritten, deleted or cut off";
        yield return $"  the loss of any {Humanize.Count(info.LostCells, "cell")}";
        yield return $"  {Humanize.Count(info.WrongBytes, "wrong byte")} in every codeword";
        yield return "With a chance of 99.9% or better, all the data "
            + "survives either of these:";
        yield return $"  the loss of {Humanize.TwoDigits(100 * info.LikelyCellLoss):G2}% of the cells, at random";
        yield return $"  a bit error rate of {Humanize.TwoDigits(info.LikelyBitErrorRate):0.0e-0}";
        yield return "";
        yield return !LooksWhole(info, input)
            ? "It looks damaged: parts are missing or out of place. Use 'fecstream verify'."
            : "The data was not checked. Use 'fecstream verify' for that.";
    }

    public static JsonObject AsJson(ContainerInfo info, Input input) => new()
    {
        ["type"] = "container",
        ["formatVersion"] = info.FormatVersion,
        ["containerCount"] = info.Containers,
        ["dataBytes"] = info.DataBytes,
        ["storedBytes"] = info.StoredBytes,
        ["looksWhole"] = LooksWhole(info, input),
        ["stripes"] = new JsonArray([.. info.Stripes.Select(shape => new JsonObject
        {
            ["count"] = shape.Count,
            ["dataBytes"] = shape.DataBytes,
            ["storedBytes"] = shape.StoredBytes,
            ["cellBytes"] = shape.CellBytes,
            ["code"] = shape.Code,
            ["dataRows"] = shape.DataRows,
            ["parityRows"] = shape.ParityRows,
        })]),
        ["survives"] = new JsonObject
        {
            ["longestBurst"] = info.LongestBurst,
            ["lostCells"] = info.LostCells,
            ["wrongBytes"] = info.WrongBytes,
            ["likelyCellLoss"] = info.LikelyCellLoss,
            ["likelyBitErrorRate"] = info.LikelyBitErrorRate,
        },
    };

    private static bool LooksWhole(ContainerInfo info, Input input) =>
        info.HasAllStripes && (input.Length ?? info.StoredBytes) == info.StoredBytes;
}
