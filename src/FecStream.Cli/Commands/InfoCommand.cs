using System.Text.Json.Nodes;
using FecStream.Streaming;

namespace FecStream.Cli;

internal sealed class InfoCommand() : FileCommand(
    "info",
    "Say what a container or a parity set holds and what damage it can survive. The data is not checked.",
    SharedOptions.Operand("TARGET", "A .fec, a .fecp or a protected path; - is standard input.", required: true))
{
    private const int MostShapesShown = 6;

    public override (string Line, string Meaning)[] Examples =>
        [("fecstream info photos.tar.fec", "Show its size, its code and the damage that it survives.")];

    protected override async Task<ExitCode> RunAsync(Session session)
    {
        SetTarget? target = SetTarget.Of(session.Get(Source));
        if (target?.Divided is DividedTree divided)
        {
            DividedInfo sets = new(target.Path, UsageException.Guard(null, () => divided.ReadParts(session.Token)));
            StandardStreams.Print(session.Get(SharedOptions.Json) ? "" : Messages.Join(sets.InWords()));
            return session.Conclude(ExitCode.Success, sets.AsJson, []);
        }

        if (target is (string path, _))
        {
            ParitySetInfo set = ParitySet.ReadInfo(path, session.Token);
            StandardStreams.Print(session.Get(SharedOptions.Json) ? "" : Messages.Join(SetText.Of(set, path)));
            return session.Conclude(ExitCode.Success, () => SetJson.From(set), []);
        }

        using Input input = Input.OpenEncoded(session.Get(Source));
        ContainerInfo info = await Task.Run(() => ContainerInfo.ReadAsync(input.Stream, session.Token)).WaitAsync(session.Token);
        if (!session.Get(SharedOptions.Json))
        {
            StandardStreams.Print(Messages.Join(InWords(info, input)));
        }

        return session.Conclude(ExitCode.Success, () => AsJson(info), []);
    }

    private static IEnumerable<string> InWords(ContainerInfo info, Input input)
    {
        yield return $"{input.Name}: {Words.Count(info.Containers, "FecStream container")}, format version {info.FormatVersion}";
        yield return $"  Data      {Words.Size(info.DataBytes)}"
            + (info.DataBytes < 1024 ? "" : $" ({Words.Count(info.DataBytes, "byte")})");
        yield return $"  Stored    {Words.Size(info.StoredBytes)}"
            + (info.HasAllStripes ? Words.Overhead(info.DataBytes, info.StoredBytes) : "");
        foreach (StripeShape shape in info.Stripes.Take(MostShapesShown))
        {
            yield return $"  Stripes   {shape.Count:N0} of {Words.Size(shape.DataBytes)}, "
                + $"{shape.Code ?? $"Reed-Solomon {shape.DataRows}+{shape.ParityRows}"}, "
                + $"in cells of {Words.Count(shape.CellBytes, "byte")}";
        }

        if (info.Stripes.Count > MostShapesShown)
        {
            yield return $"            and {Words.Count(info.Stripes.Count - MostShapesShown, "other shape")}; --json lists them";
        }

        yield return "";
        yield return "When whole, each stripe is sure to survive any one of these:";
        yield return $"  a run of {Words.Size(info.LongestBurst)} that is overwritten, deleted or cut off";
        yield return $"  the loss of any {Words.Count(info.LostCells, "cell")}";
        yield return $"  {Words.Count(info.WrongBytes, "wrong byte")} in every codeword";
        yield return $"With a chance of {100 * (1 - ContainerInfo.Risk):0.#}% or better, all the data survives either of these:";
        yield return $"  the loss of {Words.TwoDigits(100 * info.LikelyCellLoss):G2}% of the cells, at random";
        yield return $"  a bit error rate of {Words.TwoDigits(info.LikelyBitErrorRate):0.0e-0}";
        yield return "";
        yield return !info.HasAllStripes || (input.Length ?? info.StoredBytes) != info.StoredBytes
            ? "It looks damaged: parts are missing or out of place. Use 'fecstream verify'."
            : "The data was not checked. Use 'fecstream verify' for that.";
    }

    private static JsonObject AsJson(ContainerInfo info) => new()
    {
        ["type"] = "container",
        ["formatVersion"] = info.FormatVersion,
        ["containers"] = info.Containers,
        ["dataBytes"] = info.DataBytes,
        ["storedBytes"] = info.StoredBytes,
        ["hasAllStripes"] = info.HasAllStripes,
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
}
