using System.Text.Json.Nodes;

namespace FecStream.Cli;

/// <summary>Reports on parity sets, for programs. The names are a promise, so they are spelt out and not derived.</summary>
internal static class SetJson
{
    public static JsonObject From(ParitySetInfo info) => new()
    {
        ["type"] = "set",
        ["formatVersion"] = info.FormatVersion,
        ["name"] = info.Name,
        ["isFolder"] = info.IsFolder,
        ["fileCount"] = info.FileCount,
        ["folderCount"] = info.FolderCount,
        ["linkCount"] = info.LinkCount,
        ["dataBytes"] = info.DataBytes,
        ["storedBytes"] = info.StoredBytes,
        ["redundancy"] = info.Redundancy,
        ["exclude"] = new JsonArray([.. info.Exclude.Select(pattern => JsonValue.Create(pattern))]),
        ["dataRows"] = info.DataRows,
        ["parityRows"] = info.ParityRows,
        ["survives"] = new JsonObject
        {
            ["longestBurst"] = info.LongestBurst,
            ["lostCells"] = info.ParityRows,
            ["wrongBytes"] = info.ParityRows / 2,
        },
    };

    public static JsonObject From(ProtectReport report, string path) => new()
    {
        ["path"] = path,
        ["set"] = report.Set is null ? null : From(report.Set),
        ["changes"] = report.Changes is (long added, long edited, long deleted)
            ? new JsonObject { ["added"] = added, ["edited"] = edited, ["deleted"] = deleted }
            : null,
        ["problems"] = new JsonArray([.. report.Problems.Select(problem => new JsonObject
        {
            ["path"] = problem.Path,
            ["kind"] = problem.Kind switch
            {
                ProblemKind.Special => "special",
                ProblemKind.BadName => "badName",
                ProblemKind.Unreadable => "unreadable",
                ProblemKind.Changed => "changed",
                _ => "damaged",
            },
            ["reason"] = problem.Reason,
        })]),
    };

    /// <summary>The properties of a report on a set. There may be millions of files, so they are written as they come.</summary>
    public static void Write(Printer printer, SetReport report) => printer.Json(json =>
    {
        json.WriteString("type", "set");
        json.WriteString("status", report.Status switch
        {
            SetStatus.Intact => "intact",
            SetStatus.Repairable => "repairable",
            _ => "unrepairable",
        });
        json.WriteString("base", report.Base);
        json.WriteNumber("fileCount", report.FileCount);
        json.WriteNumber("dataBytes", report.DataBytes);
        json.WriteNumber("margin", report.Margin);
        json.WriteBoolean("repaired", report.WasParityRestored || report.Files.Any(file => file.WasRestored));
        json.WriteBoolean("parityDamaged", report.IsParityDamaged);
        json.WriteBoolean("parityRestored", report.WasParityRestored);
        json.WriteString("parityError", report.ParityError);
        printer.JsonArray(json, "files", report.Files, file =>
        {
            json.WriteStartObject();
            json.WriteString("path", file.Path);
            json.WriteString("status", Name(file.Status));
            json.WriteBoolean("restorable", file.IsRestorable);
            json.WriteBoolean("restored", file.WasRestored);
            json.WriteString("foundAt", file.FoundAt);
            json.WriteString("keptAs", file.KeptAs);
            json.WriteString("error", file.Error);
            json.WriteEndObject();
        });
    });

    public static string Name(FileStatus status) => status switch
    {
        FileStatus.Damaged => "damaged",
        FileStatus.Modified => "modified",
        FileStatus.Missing => "missing",
        FileStatus.Unreadable => "unreadable",
        _ => "new",
    };
}
