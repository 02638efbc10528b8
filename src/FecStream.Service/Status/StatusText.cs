namespace FecStream.Service;

/// <summary>One entry of a list in the status: a sentence, with files and a command under it.</summary>
internal sealed record StatusEntry(string Text, IReadOnlyList<FileItem> Files, string? Command = null)
{
    /// <summary>How many more files the entry is about than it lists.</summary>
    public long UnlistedFiles { get; init; }
}

/// <summary>The words of the status, which the page and the `status` command lay out in their own ways.</summary>
internal static class StatusText
{
    public const string NamesAreHidden =
        "File names are hidden on this address. The setting StatusShowsNames shows them.";

    /// <summary>The figures of a folder, each with its label.</summary>
    public static (string Label, string Value)[] Figures(FolderItem folder, DateTimeOffset now) =>
    [
        ("Protected", $"{Humanize.Count(folder.FilesProtected, "file")}, {Humanize.Size(folder.BytesProtected)}"),
        ("Waiting", Humanize.Count(folder.FilesWaiting, "file")),
        ("Margin", $"{Math.Floor(100 * folder.Margin):0}% of the parity unused"),
        ("Last scrub", folder.LastScrub is DateTimeOffset last ? Humanize.Relative(last, now) : "none yet"),
        ("Next scrub", NextScrub(folder, now)),
        ("Held sets", $"{folder.HeldSets:N0}"),
    ];

    public static (string Label, string Value)[] Figures(TunnelItem tunnel) =>
    [
        ("Round trip", tunnel.Recent.RoundTripSeconds is double seconds ? $"{1000 * seconds:0.#} ms" : "no session"),
        ("Loss", $"{100 * tunnel.Recent.Loss:0.0#}%, after repair {100 * tunnel.Recent.LossAfterRepair:0.0#}%"),
        ("Goodput", $"{Humanize.BitRate(tunnel.Recent.SentBitsPerSecond)} out, "
            + $"{Humanize.BitRate(tunnel.Recent.ReceivedBitsPerSecond)} in"),
    ];

    public static string Title(TunnelItem tunnel) => $"Tunnel {tunnel.Role} {tunnel.Listen}";

    public static string Summary(TunnelItem tunnel) => tunnel switch
    {
        { Sessions: > 0 } =>
            $"{Humanize.Count(tunnel.Sessions, "session")}, {Humanize.Count(tunnel.Connections, "connection")}.",
        { IsDown: true } => "Not connected to its server.",
        _ => "No client is connected.",
    };

    public static string Progress(ScrubProgress scrub) =>
        $"{Humanize.Size(scrub.Done)} of {Humanize.Size(scrub.Total)} scrubbed";

    /// <summary>The lists of a folder that are not empty, each with its heading.</summary>
    public static IEnumerable<(string Heading, List<StatusEntry> Entries)> Lists(FolderItem folder, DateTimeOffset now)
    {
        (string Heading, List<StatusEntry> Entries)[] lists =
        [
            ("Alarms", [.. folder.Alarms.Select(alarm =>
                new StatusEntry($"{alarm.Advice} {Sentence(alarm.Message)}".TrimEnd(), [], alarm.Command))]),
            ("Files to attend to", ProblemFiles(folder)),
            ("Held sets", [.. folder.Held.Select(held => Describe(held, now))]),
            ("Recent events", [.. folder.Events.Select(item => Describe(item, now))]),
        ];
        return lists.Where(list => list.Entries.Count > 0);
    }

    private static string NextScrub(FolderItem folder, DateTimeOffset now) => folder switch
    {
        { NextScrub: DateTimeOffset next } when next <= now => "due now",
        { NextScrub: DateTimeOffset next, Scrub: null or { Done: 0 } } => Humanize.Relative(next, now),
        { NextScrub: DateTimeOffset next } => $"goes on {Humanize.Relative(next, now)}",
        { Scrub: not null } => "running",
        _ => "not planned yet",
    };

    private static List<StatusEntry> ProblemFiles(FolderItem folder)
    {
        (long Count, string State)[] counts =
        [
            (folder.FilesBeyondRepair, "beyond repair"), (folder.FilesDamaged, "damaged"),
            (folder.FilesUnprotected, "not protected"),
        ];
        string text =
            string.Join(", ", counts.Where(one => one.Count > 0).Select(one => $"{one.Count:N0} {one.State}"));
        long unlisted = Unlisted(counts.Sum(one => one.Count), folder.ProblemFiles);
        return text.Length == 0 ? [] : [new($"{text}.", folder.ProblemFiles) { UnlistedFiles = unlisted }];
    }

    private static StatusEntry Describe(HeldSetItem held, DateTimeOffset now)
    {
        string reason = held.Reason switch
        {
            HeldSetItem.MassChange => "most files changed at once",
            HeldSetItem.Written => $"{Humanize.Count(held.FileCount, "file")} changed with no sign of an edit",
            HeldSetItem.Damage => "it covers damage that is not repaired",
            HeldSetItem.Vanished => "its files have vanished",
            _ => "it lists files that may since have been changed or deleted",
        };
        string release = held.Until > now ? $" It is deleted {Humanize.Relative(held.Until.Value, now)}." : "";
        long unlisted = Unlisted(held.FileCount, held.Files);
        string? command = held.Files.Count == 0 || unlisted > 0 ? held.Command : null;
        string purpose = held switch
        {
            { Files.Count: > 0 } => " To get the earlier content back:",
            { Reason: HeldSetItem.Changed, Command: not null } => " To copy what it can restore to another folder:",
            { Command: not null } => " Its parity can restore only a small share of them; the rest needs a backup.",
            _ => "",
        };
        return new($"{held.Set} is held because {reason}.{release}{purpose}", held.Files, command)
        {
            UnlistedFiles = unlisted,
        };
    }

    private static StatusEntry Describe(EventItem item, DateTimeOffset now)
    {
        string files = Humanize.Count(item.FileCount, "file");
        string text = item.Event switch
        {
            "repaired" => $"repaired {files}.{(item.Files.Any(file => file.Command is { }) ? " To undo that:" : "")}",
            "damaged" => $"found {files} damaged.",
            "beyondRepair" => $"found {files} beyond repair.",
            "written" => $"kept {files} that changed with no sign of an edit.",
            "parityDamaged" => item.Message is null ? "found a parity file damaged." : $"{item.Message}.",
            _ => $"alarm: {item.Message ?? item.Reason}",
        };
        IReadOnlyList<FileItem> listed = item.Event == "parityDamaged" ? [] : item.Files;
        return new($"{Humanize.Relative(item.Time, now)}: {text}", listed)
        {
            UnlistedFiles = Unlisted(item.FileCount, listed),
        };
    }

    private static long Unlisted(long count, IReadOnlyList<FileItem> listed) =>
        listed.Count == 0 ? 0 : Math.Max(0, count - listed.Count);

    private static string Sentence(string? text) =>
        string.IsNullOrEmpty(text) ? "" : $"{char.ToUpperInvariant(text[0])}{text[1..]}";
}
