namespace FecStream.Cli;

/// <summary>
/// The text output of `info` for a parity file: what it protects, and the damage that the data survives.
/// </summary>
internal static class SetInfoText
{
    public static IEnumerable<string> Of(ParitySetInfo info, string path) =>
    [
        $"'{path}': a FecStream parity set, format version {info.FormatVersion}",
        $"  Protects  the {(info.IsFolder ? "folder" : "file")} '{info.Name}'",
        $"  Data      {Humanize.Size(info.DataBytes)}" + (info.IsFolder
            ? $" in {Humanize.Count(info.FileCount, "file")}, "
                + $"with {Humanize.Count(info.FolderCount, "folder")} and {Humanize.Count(info.LinkCount, "link")}"
            : ""),
        $"  Parity    {Humanize.Size(info.StoredBytes)}{Share(info)}: "
            + $"Reed-Solomon {info.DataRows}+{info.ParityRows}, for -r {info.Redundancy}",
        .. info.Exclude.Select(pattern => $"  Excludes  {pattern}"),
        "",
        "While the parity file is intact, the data is guaranteed to survive any one of these:",
        $"  the loss of one file, or one range in a file, of {Humanize.Size(info.LongestBurst)}",
        $"  the loss of any {Humanize.Count(info.ParityRows, "cell")} of 4 KiB",
        $"  {Humanize.Count(info.ParityRows / 2, "wrong byte")} in every codeword",
        "",
        "The files were not checked. Use 'fecstream verify' for that.",
    ];

    public static string Share(ParitySetInfo set) =>
        set.StoredBytes < 3 * set.DataBytes ? $", {100.0 * set.StoredBytes / set.DataBytes:0.0}% of the data" : "";
}
