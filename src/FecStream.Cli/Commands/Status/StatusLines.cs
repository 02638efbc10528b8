namespace FecStream.Cli;

/// <summary>Lays out the service's status for a terminal.</summary>
internal static class StatusLines
{
    private const int MaxEntries = 10;

    public static IEnumerable<string> Of(ServiceStatus status) =>
    [
        status.Summary,
        .. status.ReloadError is null ? [] : (string[])[$"The last reload changed nothing: {status.ReloadError}"],
        .. status.Folders.SelectMany(folder => Folder(folder, status.Time)),
        .. status.Tunnels.SelectMany(tunnel =>
            Block($"{StatusText.Title(tunnel)}: {StatusText.Summary(tunnel)}", StatusText.Figures(tunnel))),
        .. status.ShowsNames ? [] : (string[])["", StatusText.NamesAreHidden],
    ];

    private static IEnumerable<string> Folder(FolderItem folder, DateTimeOffset now) =>
    [
        .. Block($"{folder.Path}: {folder.Summary}", StatusText.Figures(folder, now)),
        .. folder.Scrub is { Done: > 0 } scrub ? [$"  {StatusText.Progress(scrub)}"] : (string[])[],
        .. StatusText.Lists(folder, now).SelectMany(list =>
            list.Entries.Take(MaxEntries).SelectMany(Entry).Prepend($"  {list.Heading}:")),
    ];

    private static IEnumerable<string> Block(string title, (string Label, string Value)[] figures) =>
        ["", title, .. figures.Select(figure => $"  {figure.Label,-12}{figure.Value}")];

    private static IEnumerable<string> Entry(StatusEntry entry)
    {
        yield return $"    {entry.Text}";
        foreach (FileItem file in entry.Files)
        {
            yield return $"      {file.Path}{(file.Note is null ? "" : $"  ({file.Note})")}";
            if (file.Command is not null)
            {
                yield return $"        {file.Command}";
            }
        }

        if (entry.UnlistedFiles > 0)
        {
            yield return $"      and {entry.UnlistedFiles:N0} more";
        }

        if (entry.Command is not null)
        {
            yield return $"      {entry.Command}";
        }
    }
}
