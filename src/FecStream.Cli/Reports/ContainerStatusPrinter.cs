using System.Text.Json.Nodes;
using FecStream.Streaming;

namespace FecStream.Cli;

/// <summary>
/// Prints a container's status and what to do next, and chooses the exit code, for decode, verify and repair.
/// </summary>
internal static class ContainerStatusPrinter
{
    private const string UseRepair = "Use 'fecstream repair' to restore its full protection.";
    private const string UseDecode = "All the data is intact. Use 'fecstream decode', and encode it again.";
    private const string UseSalvage = "Nothing was changed. Use 'fecstream decode --salvage' to get all that survived.";

    private const string TryTheCache =
        "If the file was used lately, first try 'fecstream repair': the system's cache may still have it.";

    public static ExitCode Of(CommandContext context, Input input, DecodeReport report, Func<JsonObject> json)
    {
        if (report.Status == ContainerStatus.Intact)
        {
            string size = Humanize.Size(report.DataBytes);
            return context.ReportResult(
                ExitCode.Success, json, [$"Intact: {input.Name} holds {size} of data, and has no damage."]);
        }

        if (report.Status == ContainerStatus.Repairable)
        {
            string headline = $"Repairable: {input.Name} is damaged, and no data is lost.";
            return context.ReportResult(
                ExitCode.Repairable, json, [headline, .. ContainerReportText.Damage(report), UseRepair]);
        }

        if (report.Lost.All(range => range.Cause == LossCause.UnknownCode))
        {
            return BeyondRepair(context, input, report, json, UseDecode);
        }

        bool isCacheUntried = input.BypassesCache && context.IsCommand("verify");
        return BeyondRepair(context, input, report, json, isCacheUntried ? $"{UseSalvage} {TryTheCache}" : UseSalvage);
    }

    public static ExitCode BeyondRepair(
        CommandContext context, Input input, DecodeReport report, Func<JsonObject> json, string advice)
    {
        string[] lines =
        [
            $"Beyond repair: {input.Name}.",
            .. ContainerReportText.Damage(report),
            .. ContainerReportText.Losses(report),
            advice,
            .. ParityFileAdvice(input),
        ];
        return context.ReportResult(ExitCode.BeyondRepair, json, lines);
    }

    private static string[] ParityFileAdvice(Input input) =>
        input.Path is string path && File.Exists(ParitySet.PathFor(path))
            ? [$"It has a parity file too. Try 'fecstream repair' on '{ParitySet.PathFor(path)}' first."]
            : [];
}
