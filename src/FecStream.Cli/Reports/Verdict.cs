using System.Text.Json.Nodes;
using FecStream.Streaming;

namespace FecStream.Cli;

/// <summary>How decode, verify and repair tell what state a container is in.</summary>
internal static class Verdict
{
    private const string UseRepair = "Use 'fecstream repair' to restore its full protection.";
    private const string UseDecode = "All the data is whole. Use 'fecstream decode', and encode it again.";
    private const string UseSalvage = "Nothing was changed. Use 'fecstream decode --salvage' to get all that survived.";

    private const string TryTheCache =
        "If the file was used lately, first try 'fecstream repair': the system's cache may still have it.";

    public static ExitCode Of(
        CommandContext context, Input input, DecodeReport report, Func<JsonObject> json) => report.Status switch
        {
            ContainerStatus.Intact => context.Conclude(
                ExitCode.Success, json,
                [$"Intact: {input.Name} holds {Humanize.Size(report.DataBytes)} of data, and has no damage."]),
            ContainerStatus.Repairable => context.Conclude(
                ExitCode.Repairable,
                json,
                [$"Repairable: {input.Name} is damaged, and no data is lost.", .. ReportText.Damage(report), UseRepair]),
            _ when report.Lost.All(range => range.Cause == LossCause.UnknownCode) =>
                BeyondRepair(context, input, report, json, UseDecode),
            _ when input.IsReadFromMedium && context.IsCommand("verify") =>
                BeyondRepair(context, input, report, json, $"{UseSalvage} {TryTheCache}"),
            _ => BeyondRepair(context, input, report, json, UseSalvage),
        };

    public static ExitCode BeyondRepair(
        CommandContext context, Input input, DecodeReport report, Func<JsonObject> json, string advice) =>
        context.Conclude(
            ExitCode.BeyondRepair,
            json,
            [$"Beyond repair: {input.Name}.", .. ReportText.Damage(report), .. ReportText.Losses(report), advice,
                .. AnotherWay(
                input)]);

    private static string[] AnotherWay(Input input) => input.Path is string path && File.Exists(ParitySet.PathFor(path))
        ? [$"It has a parity file too. Try 'fecstream repair' on '{ParitySet.PathFor(path)}' first."]
        : [];
}
