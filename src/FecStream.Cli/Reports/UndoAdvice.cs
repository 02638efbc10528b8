namespace FecStream.Cli;

/// <summary>Formats the lines that say where a repair saved the replaced content, and how to undo the repair.</summary>
internal static class UndoAdvice
{
    public static IEnumerable<string> Of(IEnumerable<FileReport> files, SuggestedCommands commands)
    {
        List<FileReport> restored = [.. files.Where(file => file.WasRestored)];
        List<FileReport> recorded = restored.FindAll(file => file.UndoRecord is not null);
        List<FileReport> written = recorded.FindAll(file => file.Cause == DifferenceCause.WriteThatKeptItsTime);
        if (written.Count > 0)
        {
            yield return $"{Humanize.Count(written.Count, "file")} had been written to, renamed or copied, so the "
                + $"change may have been yours. To get it back: {commands.Undo(written.ConvertAll(file => file.Path))}";
        }
        else if (recorded.Count > 0)
        {
            string which = recorded.Count == 1 ? "the repair back" : "a repair back, such as the first";
            yield return $"To take {which}: {commands.Undo([recorded[0].Path])}";
        }

        foreach (string folder in recorded.Select(file => Path.GetDirectoryName(file.UndoRecord)!).Distinct())
        {
            yield return $"What was replaced is stored in '{SuggestedCommands.ShortPath(folder)}'. "
                + "Delete that once you are sure of the repaired files.";
        }

        if (restored.Count(file => file is { UndoRecord: null, Status: FileStatus.Damaged }) is > 0 and int unrecorded)
        {
            yield return $"For {Humanize.Count(unrecorded, "file")} no undo record could be stored. The "
                + "replaced bytes were known to be damage, not an edit.";
        }
    }
}
