using System.Text.Json.Nodes;

namespace FecStream.Cli;

/// <summary>
/// Converts reports on parity sets to JSON. Scripts rely on the property names, so the names are written out here and
/// not derived from C# names.
/// </summary>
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
        ["exclude"] = Texts(info.Exclude),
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
        ["problems"] = new JsonArray([.. report.Problems.Select(problem => WithPath(problem.Path, new JsonObject
        {
            ["kind"] = problem.Kind switch
            {
                ProblemKind.Special => "special",
                ProblemKind.BadName => "badName",
                ProblemKind.Unreadable => "unreadable",
                ProblemKind.Changed => "changed",
                ProblemKind.EmptyFolder => "emptyFolder",
                _ => "damaged",
            },
            ["reason"] = problem.Reason,
            ["cause"] = JsonNames.Of(problem.Cause),
        }))]),
        ["repaired"] = new JsonArray([.. report.Repaired.Select(file => WithPath(file.Path, new JsonObject
        {
            ["cause"] = JsonNames.Of(file.Cause),
            ["undoRecord"] = file.UndoRecord,
        }))]),
        ["emptied"] = Texts(report.Emptied),
        ["droppedPatterns"] = Texts(report.DroppedPatterns),
    };

    public static JsonArray Texts(IEnumerable<string> texts) => new([.. texts.Select(text => JsonValue.Create(text))]);

    /// <summary>Adds "path" as the first property of a file's JSON object, and "pathBytes" as the last.</summary>
    public static JsonObject WithPath(string path, JsonObject file)
    {
        file.Insert(0, "path", path);
        file["pathBytes"] = JsonNames.BytesOf(path);
        return file;
    }

    /// <summary>
    /// Prints a verify or repair report. The file list is streamed, because it may have millions of entries.
    /// </summary>
    public static void Write(BufferedStdoutWriter printer, SetReport report) => printer.Json(json =>
    {
        json.WriteString("type", "set");
        json.WriteString("status", Name(report.Status));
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
            json.WriteString("cause", JsonNames.Of(file.Cause));
            json.WriteString("undoRecord", file.UndoRecord);
            json.WriteString("pathBytes", JsonNames.BytesOf(file.Path));
            json.WriteEndObject();
        });
    });

    public static string Name(SetStatus status) => status switch
    {
        SetStatus.Intact => "intact",
        SetStatus.Repairable => "repairable",
        _ => "unrepairable",
    };

    public static string Name(FileStatus status) => status switch
    {
        FileStatus.Damaged => "damaged",
        FileStatus.Modified => "modified",
        FileStatus.Missing => "missing",
        FileStatus.Unreadable => "unreadable",
        _ => "new",
    };
}
