namespace FecStream.Cli;

/// <summary>
/// Prints a parity set's status and what to do next, and chooses the exit code, for verify and repair.
/// </summary>
internal sealed class SetStatusPrinter(SetReport report, SuggestedCommands commands)
{
    // Not copied into an array, because the report stores a long list far more compactly.
    private readonly IEnumerable<FileReport> _faults = report.Files.Where(file => file.Status != FileStatus.New);

    // Files whose content and modification time both changed, and that were not restored. Each is either an edit
    // (Edits) or could equally be bit rot (Unknown).
    private FileReport[] Modified =>
        field ??= [.. _faults.Where(file => file is { Status: FileStatus.Modified, WasRestored: false })];

    private FileReport[] Edits => Array.FindAll(Modified, file => file.Cause != DifferenceCause.Unknown);

    private FileReport[] Unknown => Array.FindAll(Modified, file => file.Cause == DifferenceCause.Unknown);

    private bool HasDamageLeft =>
        _faults.Any(file => file is { Status: FileStatus.Damaged or FileStatus.Unreadable, WasRestored: false });

    public ExitCode Verified(CommandContext context, bool restoreModified = false)
    {
        bool isLost = LostFiles(restoreModified) > 0;
        bool canRepair = _faults.Any(file => file.IsRestorable && file.Status != FileStatus.Modified)
            || (report.IsParityDamaged && !isLost);
        string headline = isLost ? $"Beyond repair: {Lost(restoreModified)}. Nothing was changed." : Headline(context);
        ExitCode code =
            isLost ? ExitCode.BeyondRepair : report.Status == SetStatus.Intact ? ExitCode.Success : ExitCode.Repairable;
        bool undoesMoves = _faults.Any(file => file is { Status: FileStatus.Missing, IsRestorable: true });
        string purpose =
            $"To repair{(isLost ? " the others" : "")}{(undoesMoves ? ", and bring back what is missing" : "")}";
        return ReportResult(context, code, canRepair
            ? [headline, $"{purpose}: {commands.Repair()}", .. Advice()]
            : [headline, .. Advice()]);
    }

    public ExitCode Repaired(CommandContext context, bool restoreModified, string? destination)
    {
        int restored = _faults.Count(file => file.WasRestored);
        bool isLost = LostFiles(restoreModified) > 0, isCopy = destination is not null;
        bool isParityStillDamaged = report.IsParityDamaged && !report.WasParityRestored && !isCopy;
        bool differs = _faults.Any(file => !file.WasRestored) || isParityStillDamaged;
        string done = isCopy
            ? $"Copied to '{destination}', with {Humanize.Count(restored, "file")} repaired."
            : InPlaceSummary(restored, differs);
        bool hasWriteError = report.ParityError is not null || report.Files.Any(HasFailed);
        ExitCode code = isLost ? ExitCode.BeyondRepair
            : hasWriteError ? ExitCode.InputOutput
            : differs ? ExitCode.Repairable
            : ExitCode.Success;
        string headline = isLost ? $"Beyond repair: {Lost(restoreModified)}. {done}" : done;
        string[] copyAdvice = !isCopy && report.Files.Any(HasFailed)
            ? [$"To write the repaired files to another disk instead: {commands.RepairToACopy()}"]
            : [];
        return ReportResult(
            context, code, [headline, .. isCopy ? [] : UndoAdvice.Of(_faults, commands), .. copyAdvice, .. Advice()]);

        bool HasFailed(FileReport file) => file is { WasRestored: false, Error: not null }
            && (isCopy || (file.IsRestorable && (restoreModified || file.Status != FileStatus.Modified)));
    }

    private string InPlaceSummary(int restored, bool differs)
    {
        if (restored > 0 || report.WasParityRestored)
        {
            string parity = report.WasParityRestored ? " and the parity file" : "";
            return restored == 0
                ? "Repaired the parity file."
                : $"Repaired {Humanize.Count(restored, "file")}{parity}.";
        }

        return differs ? "Nothing was repaired." : "Intact: there is nothing to repair.";
    }

    private string Headline(CommandContext context)
    {
        if (report.Status == SetStatus.Intact)
        {
            string parity = context.Patterns(SharedOptions.Only) is null ? ", and the parity file" : "";
            return $"Intact: {Humanize.Count(report.FileCount, "file")}, {Humanize.Size(report.DataBytes)}{parity}.";
        }

        bool isOnlyModified = _faults.Count() == Modified.Length && !report.IsParityDamaged;
        double spare = Math.Floor(Math.Round(100 * report.Margin, 6));
        return !isOnlyModified ? $"Repairable: no data is lost. The worst spot has {spare}% of its parity to spare."
            : Unknown.Length > 0 ? "Changed: file times were lost, as in a copy, so these may be damage or edits."
            : Array.Exists(Edits, file => file.Error is not null) ? "Changed: there are edits, and not all can be read."
            : "Changed: there are edits, and no sign of damage.";
    }

    private int LostFiles(bool withEdits) => _faults.Count(file => file.IsLost || (withEdits && !file.IsRestorable));

    private string Lost(bool withEdits) => $"{Humanize.Count(LostFiles(withEdits), "file")} cannot be restored";

    private ExitCode ReportResult(CommandContext context, ExitCode code, string[] summary)
    {
        if (context.Get(SharedOptions.Json))
        {
            using BufferedStdoutWriter printer = new();
            SetJson.Write(printer, report);
        }

        context.PrintLines(
            FileStatusLines.Of(report).Concat(summary),
            evenIfQuiet: code is ExitCode.BeyondRepair or ExitCode.InputOutput);
        return code;
    }

    private IEnumerable<string> Advice()
    {
        if (!FileSystem.Exists(report.Base))
        {
            yield return $"There is no '{report.Base}'. If it is somewhere else, say where with --base.";
        }

        if (commands.IsPar2 && HasDamageLeft && report.Status == SetStatus.Repairable)
        {
            yield return "PAR2 records no times, so an edit counts as damage too. 'undo' takes a repair back.";
        }

        string[] unknown = [.. Unknown.Where(file => file.IsRestorable).Select(file => file.Path)];
        if (unknown.Length > 0)
        {
            yield return $"If you did not edit it, restore it and keep a copy: {commands.RestoreModified(unknown)}";
        }

        if (Edits.Any(file => file.IsRestorable))
        {
            yield return "A modified file has a new time as well as new content, so it is treated as "
                + "your edit and left alone.";
            yield return $"To undo the change, and keep a copy: {commands.Repair("--restore-modified")}";
        }
        else if (Edits.Length > 0)
        {
            yield return "A modified file is treated as your edit. "
                + "Too much has changed for --restore-modified to undo.";
        }

        if (AdviceToUpdate() is string advice)
        {
            yield return advice;
        }
    }

    // Never suggest a plain update when there may be damage: the user could mistake it for a way to repair the damage.
    private string? AdviceToUpdate()
    {
        bool hasChanges = Edits.Length > 0 || report.Files.Any(file => file.Status == FileStatus.New)
            || _faults.Any(file => file is { Status: FileStatus.Missing, WasRestored: false });
        bool wouldLoseData = Unknown.Length > 0 || report.Status == SetStatus.Unrepairable;
        if (!hasChanges || commands.IsPart || commands.IsPar2 || commands.Destination is not null || wouldLoseData)
        {
            return null;
        }

        bool mayHaveDamage = HasDamageLeft
            || _faults.Any(file =>
                file is { Status: FileStatus.Missing, WasRestored: false, FoundAt: not null, IsFoundWhole: false });
        string service = commands.IsParityFolder ? " (a running service does that by itself)" : "";
        return mayHaveDamage
            ? $"To repair only the damage, and keep your edits, moves and deletions: {commands.Update("--repair")}"
            : $"To accept the changes{service}: {commands.Update()}";
    }
}
