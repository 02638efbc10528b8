namespace FecStream.Cli;

/// <summary>How verify and repair tell what state a set is in, and what to do next.</summary>
internal sealed class SetVerdict(SetReport report, string set, string? given)
{
    // New files are no fault, and there may be very many.
    private const int MostNewFilesShown = 20;

    private readonly FileReport[] _faults = [.. report.Files.Where(file => file.Status != FileStatus.New)];

    private FileReport[] Edits => Array.FindAll(_faults, file => file is { Status: FileStatus.Modified, WasRestored: false });

    private string Call => Quoted(set) + (given is null ? "" : $" --base {Quoted(given)}");

    public ExitCode Verified(Session session, bool restoreModified = false)
    {
        bool isLost = LostFiles(restoreModified) > 0;
        double spare = Math.Floor(Math.Round(100 * report.Margin, 6));
        string headline = isLost ? $"Beyond repair: {Lost(restoreModified)}. Nothing was changed."
            : report.Status == SetStatus.Intact
                ? $"Intact: {Words.Count(report.FileCount, "file")}, {Words.Size(report.DataBytes)}, and the parity file."
            : _faults.Length == Edits.Length && !report.IsParityDamaged ? "Changed: there are edits, and no damage."
            : $"Repairable: no data is lost. The worst spot has {spare}% of its parity to spare.";
        bool canRepair = _faults.Any(file => file.IsRestorable && file.Status != FileStatus.Modified)
            || (report.IsParityDamaged && !isLost);
        return Conclude(
            session, isLost ? ExitCode.BeyondRepair : report.Status == SetStatus.Intact ? ExitCode.Success : ExitCode.Repairable,
            canRepair ? [headline, $"To repair{(isLost ? " the others" : "")}: fecstream repair {Call}"] : [headline]);
    }

    public ExitCode Repaired(Session session, bool restoreModified, string? destination)
    {
        int restored = _faults.Count(file => file.WasRestored);
        bool isLost = LostFiles(restoreModified) > 0;
        bool hasFailed = report.ParityError is not null
            || _faults.Any(file => file is { IsRestorable: true, WasRestored: false, Error: not null }
                && (restoreModified || file.Status != FileStatus.Modified));
        bool differs = restored < _faults.Length || (report.IsParityDamaged && !report.WasParityRestored && destination is null);
        string done = destination is not null ? $"Copied to '{destination}', with {Words.Count(restored, "file")} repaired."
            : restored > 0 || report.WasParityRestored
                ? $"Repaired {Words.Count(restored, "file")}{(report.WasParityRestored ? " and the parity file" : "")}."
            : differs ? "Nothing was changed."
            : "Intact: there is nothing to repair.";
        ExitCode code = isLost ? ExitCode.BeyondRepair
            : hasFailed ? ExitCode.InputOutput
            : differs ? ExitCode.Repairable
            : ExitCode.Success;
        return Conclude(session, code, [isLost ? $"Beyond repair: {Lost(restoreModified)}. {done}" : done]);
    }

    private static string Quoted(string path) =>
        path.All(character => char.IsLetterOrDigit(character) || "._/-".Contains(character))
            ? path
            : $"'{path.Replace("'", @"'\''")}'";

    private static string Line(FileReport file)
    {
        string?[] notes =
        [
            file.FoundAt is null ? null : $"found in '{file.FoundAt}'",
            file.Error,
            file.IsLost ? "LOST" : file.WasRestored ? "repaired" : null,
            file.KeptAs is null ? null : $"its replaced content is in '{file.KeptAs}'",
            file is { Status: FileStatus.Modified, IsRestorable: false } ? "too much to restore" : null,
        ];
        string remarks = string.Join("; ", notes.OfType<string>());
        return $"  {SetJson.Name(file.Status),-10}  {file.Path}" + (remarks.Length == 0 ? "" : $"  ({remarks})");
    }

    private int LostFiles(bool withEdits) => _faults.Count(file => file.IsLost || (withEdits && !file.IsRestorable));

    private string Lost(bool withEdits) => $"{Words.Count(LostFiles(withEdits), "file")} cannot be restored";

    private ExitCode Conclude(Session session, ExitCode code, string[] summary)
    {
        if (session.Get(SharedOptions.Json))
        {
            using Printer printer = new();
            SetJson.Write(printer, report);
        }

        session.Tell(Lines(summary), insist: code is ExitCode.BeyondRepair or ExitCode.InputOutput);
        return code;
    }

    private IEnumerable<string> Lines(string[] summary)
    {
        int added = report.Files.Count - _faults.Length;
        IEnumerable<string> lines = report.Files.Take(_faults.Length + MostNewFilesShown).Select(Line);
        List<string> rest = added > MostNewFilesShown
            ? [$"  and {added - MostNewFilesShown:N0} more new files; --json lists them"]
            : [];
        if (report.IsParityDamaged)
        {
            string? note = report.WasParityRestored ? "repaired" : report.ParityError;
            rest.Add($"  damaged     the parity file{(note is null ? "" : $"  ({note})")}");
        }

        rest.AddRange(summary);
        if (!Path.Exists(report.Base))
        {
            rest.Add($"There is no '{report.Base}'. If it is somewhere else, say where with --base.");
        }

        if (Edits.Any(file => file.IsRestorable))
        {
            rest.Add("A modified file has a new time as well as new content, so it is taken for your edit and left alone.");
            rest.Add($"To undo the change, and keep a copy: fecstream repair {Call} --restore-modified");
        }
        else if (Edits.Length > 0)
        {
            rest.Add("A modified file is taken for your edit. Too much has changed for --restore-modified to undo.");
        }

        if (Edits.Length + added > 0 && Directory.Exists(set))
        {
            rest.Add("The service accepts new and edited files once they have settled.");
        }
        else if (Edits.Length + added > 0 && report.Status != SetStatus.Unrepairable)
        {
            string path = Path.GetRelativePath(".", report.Base), output = ParitySet.PathFor(path) == set
                ? ""
                : $" -o {Quoted(set)}";
            rest.Add($"To accept the changes: fecstream protect {Quoted(path)}{output} --update");
        }

        return lines.Concat(rest);
    }
}
