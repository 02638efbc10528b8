namespace FecStream.Cli;

/// <summary>What a set holds, and what protecting did, in plain words.</summary>
internal static class SetText
{
    public static IEnumerable<string> Of(ParitySetInfo info, string path) =>
    [
        $"'{path}': a FecStream parity set, format version {info.FormatVersion}",
        $"  Protects  the {(info.IsFolder ? "folder" : "file")} '{info.Name}'",
        $"  Data      {Words.Size(info.DataBytes)}" + (info.IsFolder
            ? $" in {Words.Count(info.FileCount, "file")}, "
                + $"with {Words.Count(info.FolderCount, "folder")} and {Words.Count(info.LinkCount, "link")}"
            : ""),
        $"  Parity    {Words.Size(info.StoredBytes)}{Share(info)}: "
            + $"Reed-Solomon {info.DataRows}+{info.ParityRows}, for -r {info.Redundancy}",
        .. info.Exclude.Select(pattern => $"  Excludes  {pattern}"),
        "",
        "While the parity file is whole, the data is sure to survive any one of these:",
        $"  the loss of one file, or one run in a file, of {Words.Size(info.LongestBurst)}",
        $"  the loss of any {Words.Count(info.ParityRows, "cell")} of 4 KiB",
        $"  {Words.Count(info.ParityRows / 2, "wrong byte")} in every codeword",
        "",
        "The files were not checked. Use 'fecstream verify' for that.",
    ];

    public static IEnumerable<string> Of(ProtectReport report, string path)
    {
        foreach (FileProblem problem in report.Problems)
        {
            string verb = problem.Kind switch
            {
                ProblemKind.Damaged => "Damaged",
                ProblemKind.Special => "Skipped",
                _ => "NOT PROTECTED",
            };
            yield return $"{verb}: '{problem.Path}': {problem.Reason}.";
        }

        if (report.Set is not ParitySetInfo set)
        {
            yield return $"'{path}' was not written" + (report.Problems.Any(problem => problem.Kind == ProblemKind.Damaged)
                ? ", as that would make the damage permanent. Run 'fecstream repair' first. "
                    + "If you made the change yourself, or it is beyond repair, touch, replace or delete the file."
                : ". Try again, repair the files with the old set, or leave them out with --exclude.");
            yield break;
        }

        yield return $"Protected {Words.Count(set.FileCount, "file")}, {Words.Size(set.DataBytes)}, with '{path}' "
            + $"({Words.Size(set.StoredBytes)}{Share(set)}). "
            + $"It survives the loss of {Words.Size(Math.Min(set.DataBytes, set.LongestBurst))}.";
        if (report.Changes is (long added, long edited, long deleted))
        {
            yield return $"  {added:N0} added, {edited:N0} edited, {deleted:N0} deleted";
        }
    }

    private static string Share(ParitySetInfo set) =>
        set.StoredBytes < 3 * set.DataBytes ? $", {100.0 * set.StoredBytes / set.DataBytes:0.0}% of the data" : "";
}
