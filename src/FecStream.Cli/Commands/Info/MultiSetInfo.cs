using System.Text.Json.Nodes;

namespace FecStream.Cli;

/// <summary>Describes a parity folder and the parity sets in it, as text or JSON.</summary>
internal sealed class MultiSetInfo(string path, IReadOnlyList<ParityPart> parts)
{
    private readonly List<ParitySetInfo> _live =
        [.. parts.Where(part => !part.IsHeld).Select(part => part.Info).OfType<ParitySetInfo>()];
    private readonly FolderNotes _notes = FolderNotes.Read(path);

    private long StoredBytes => parts.Sum(part => part.Stat.Size);

    private DateTimeOffset? Scrubbed =>
        parts.Where(part => !part.IsHeld).Min(part => (DateTimeOffset?)_notes.Of(part).Scrubbed);

    public IEnumerable<string> AsText() =>
    [
        $"'{path}': {Humanize.Count(parts.Count, "FecStream parity set")} in a parity folder",
        $"  Data      {Humanize.Size(_live.Sum(set => set.DataBytes))} in "
        + $"{Humanize.Count(_live.Sum(set => set.FileCount), "file")}",
        $"  Parity    {Humanize.Size(StoredBytes)}",
        .. _notes.Exclude.Select(pattern => $"  Excludes  {pattern}"),
        "  Scrubbed  "
            + (Scrubbed is DateTimeOffset time ? $"all of it since {time.ToLocalTime():yyyy-MM-dd HH:mm}" : "never"),
        "",
        .. parts.Select(part => $"  {Path.GetFileName(part.Path)}  "
            + (part.Info is not ParitySetInfo set ? part.Failure!.Message
            : part.IsHeld ? $"out of date, and held for {HeldFor(part)}"
            : $"{Humanize.Count(set.FileCount, "file")}, {Humanize.Size(set.DataBytes)}; survives the loss of "
                + Humanize.Size(Math.Min(set.DataBytes, set.LongestBurst)))),
        "",
        "The files were not checked. Use 'fecstream verify' for that.",
    ];

    private string HeldFor(ParityPart part) => _notes.Of(part).HeldFor switch
    {
        [] => "files that are, or may be, damaged or missing",
        [HeldFile only] => $"an earlier version of '{only.Path}'",
        List<HeldFile> files => $"earlier versions of '{files[0].Path}' and {files.Count - 1} more",
    };

    public JsonObject AsJson() => new()
    {
        ["type"] = "sets",
        ["fileCount"] = _live.Sum(set => set.FileCount),
        ["dataBytes"] = _live.Sum(set => set.DataBytes),
        ["storedBytes"] = StoredBytes,
        ["exclude"] = SetJson.Texts(_notes.Exclude),
        ["scrubbedSince"] = Scrubbed,
        ["sets"] = new JsonArray([.. parts.Select(part => new JsonObject
        {
            ["path"] = Path.GetFileName(part.Path),
            ["held"] = part.IsHeld,
            ["heldFor"] = SetJson.Texts(_notes.Of(part).HeldFor.Select(file => file.Path)),
            ["error"] = part.Failure?.Message,
            ["set"] = part.Info is null ? null : SetJson.From(part.Info),
        })]),
    };
}
