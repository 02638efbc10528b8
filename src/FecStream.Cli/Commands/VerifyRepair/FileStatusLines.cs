namespace FecStream.Cli;

/// <summary>Formats the per-file lines of a verify or repair report on a parity set.</summary>
internal static class FileStatusLines
{
    // New files are not errors and can be very numerous, so only the first few are listed.
    private const int MaxNewFilesShown = 20;

    public static IEnumerable<string> Of(SetReport report)
    {
        RenamedFolders renamed = new(report.Files);
        int added = 0;
        foreach (FileReport file in report.Files.Where(file => !renamed.Explains(file)))
        {
            RenamedFolder? folder = renamed.FolderOf(file);
            bool isShown = folder is not null
                ? file.Path == folder.FirstFile
                : file is not { Status: FileStatus.New, Error: null } || ++added <= MaxNewFilesShown;
            if (isShown)
            {
                yield return folder is null ? Line(file) : Line(folder);
            }
        }

        if (added > MaxNewFilesShown)
        {
            yield return $"  and {added - MaxNewFilesShown:N0} more new files; --json lists them";
        }

        if (report.IsParityDamaged)
        {
            yield return Line("damaged", "the parity file", report.WasParityRestored ? "repaired" : report.ParityError);
        }

        foreach (string path in report.KeptVolumes)
        {
            yield return Line("kept", SuggestedCommands.ShortPath(path), "the old volume, which held other bytes too");
        }
    }

    private static string Line(RenamedFolder folder) => Line(
        "missing", folder.From + "/",
        $"{Humanize.Count(folder.FileCount, "file")}, found in '{(folder.To == "" ? "." : folder.To)}/'",
        folder.AreAllRestored ? "repaired" : null);

    private static string Line(FileReport file) => Line(
        SetJson.Name(file.Status),
        file.Path,
        file.FoundAt is null ? null : $"found in '{file.FoundAt}'",
        file.Cause switch
        {
            DifferenceCause.WriteThatKeptItsTime => "it was written to, renamed or copied, and has kept its time",
            DifferenceCause.TimeShifted => "its time was rounded or shifted just like the intact files' times",
            DifferenceCause.Unknown => "damage or an edit: copying may have changed its time",
            _ => null,
        },
        file.Error,
        file.IsLost ? "LOST" : file.WasRestored ? "repaired" : null,
        file.KeptAs is null ? null : $"its replaced content is in '{file.KeptAs}'",
        file is { Status: FileStatus.Modified, IsRestorable: false } ? "too much to restore" : null);

    private static string Line(string status, string name, params string?[] notes)
    {
        string remarks = string.Join("; ", notes.OfType<string>());
        return $"  {status,-10}  {name}" + (remarks.Length == 0 ? "" : $"  ({remarks})");
    }
}
