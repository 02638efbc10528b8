namespace FecStream.Cli;

/// <summary>
/// Formats the result of `protect` as text. For each refusal it suggests a command that resolves the problem.
/// </summary>
internal sealed class ProtectText(ProtectReport report, SuggestedCommands commands)
{
    public IEnumerable<string> OfSet(string path)
    {
        string outcome = report.Set is ParitySetInfo set
            ? $"Protected {Humanize.Count(set.FileCount, "file")}, {Humanize.Size(set.DataBytes)}, with '{path}' "
                + $"({Humanize.Size(set.StoredBytes)}{SetInfoText.Share(set)}). "
                + $"It survives the loss of {Humanize.Size(Math.Min(set.DataBytes, set.LongestBurst))}."
            : $"'{path}' was not written{(IsRefused ? ", as that could make damage permanent" : "")}.";
        bool needsGeneralAdvice = report.Set is null && !IsRefused;
        return Lines(needsGeneralAdvice ? $"{outcome} Try again, or leave the files out with --exclude." : outcome);
    }

    public IEnumerable<string> OfFolder(string path, IReadOnlyList<ParityPart> parts)
    {
        List<ParitySetInfo> live =
            [.. parts.Where(part => !part.IsHeld).Select(part => part.Info).OfType<ParitySetInfo>()];
        string outcome = report.Changes is null
            ? $"'{path}' was not changed."
            : $"Protected {Humanize.Count(live.Sum(set => set.FileCount), "file")}, "
                + $"{Humanize.Size(live.Sum(set => set.DataBytes))}, with {Humanize.Count(live.Count, "set")} in "
                + $"'{path}' ({Humanize.Size(live.Sum(set => set.StoredBytes))})."
                + (IsRefused ? " The damaged files keep their old parity." : "");
        return Lines(outcome);
    }

    private bool IsRefused =>
        report.Problems.Any(problem => problem.RecordedPath is not null || problem.Kind == ProblemKind.EmptyFolder);

    private static string Verb(FileProblem problem) => problem switch
    {
        { Cause: DifferenceCause.Unknown } => "Damaged or edited",
        { Kind: ProblemKind.Damaged } => "Damaged",
        { Kind: ProblemKind.EmptyFolder } => "Empty",
        { Kind: ProblemKind.Special } => "Skipped",
        _ => "NOT PROTECTED",
    };

    private IEnumerable<string> Lines(string outcome) =>
    [
        .. report.Repaired.Select(file => $"Repaired: '{file.Path}'."),
        .. report.Problems.Select(problem => $"{Verb(problem)}: '{problem.Path}': {problem.Reason}."),
        .. report.Emptied.Select(path => $"Emptied: '{path}' had content, and is now protected as an empty file."),
        .. report.DroppedPatterns.Select(pattern =>
            $"No longer excluded: '{pattern}'. To keep a pattern, give it again."),
        outcome,
        .. report.Changes is (long added, long edited, long deleted)
            ? (string[])[$"  {added:N0} added, {edited:N0} edited, {deleted:N0} deleted"]
            : [],
        .. UndoAdvice.Of(report.Repaired, commands),
        .. Advice(),
    ];

    private IEnumerable<string> Advice()
    {
        List<string> empty =
            [.. report.Problems.Where(problem => problem.Kind == ProblemKind.EmptyFolder).Select(one => one.Path)];
        if (empty.Count > 0)
        {
            yield return $"Mount the disk, and try again. If you emptied the folder yourself: {commands.Accept(empty)}";
            yield break;
        }

        List<FileProblem> refused = [.. report.Problems.Where(problem => problem.RecordedPath is not null)];
        List<FileProblem> open = refused.FindAll(problem => !problem.HasFailedRepair);
        if (open.Exists(problem => problem.Cause is not (DifferenceCause.Unknown or DifferenceCause.Edit)))
        {
            yield return $"To repair the damage, and keep your moves and deletions: {commands.Update("--repair")}";
        }

        if (open.FindAll(problem => problem.Cause == DifferenceCause.Unknown) is [_, ..] unknown)
        {
            yield return "If you did not edit it, restore it and keep a copy: "
                + commands.RestoreModified(unknown.ConvertAll(problem => problem.RecordedPath!));
            if (unknown.Exists(problem => problem.RecordedPath != problem.Path))
            {
                yield return "A renamed file comes back under its old name. Move it over the "
                    + "damaged one before you update.";
            }
        }

        if (refused.Count > 0)
        {
            string when = refused.Exists(problem => problem.HasFailedRepair || problem.Cause == DifferenceCause.Edit)
                ? "Put back a good copy of what was not repaired. Or, to give up its old parity"
                : "If you made the change yourself";
            yield return $"{when}: {commands.Accept(refused.ConvertAll(problem => problem.Path))}";
        }
    }
}
