using System.Security.Cryptography;
using System.Text;

namespace FecStream.Service;

/// <summary>Renders the status as one self-contained page. Nothing on it changes anything.</summary>
internal static class StatusPage
{
    private const int ItemsInSight = 4;

    private static readonly string Style = Resource("StatusPage.css");
    private static readonly string Script = Resource("StatusPage.js");

    /// <summary>Allows the page's own style and script, and its requests for itself, and nothing else.</summary>
    public static string ContentSecurityPolicy { get; } =
        $"default-src 'none'; style-src '{HashOf(Style)}'; script-src '{HashOf(Script)}'; connect-src 'self'; "
        + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

    public static string Render(ServiceStatus status) => Html.Of($"""
        <!DOCTYPE html>
        <html lang="en">
        <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <noscript><meta http-equiv="refresh" content="10"></noscript>
        <title>FecStream: {status.Summary}</title>
        <style>{Html.Trusted(Style)}</style>
        </head>
        <body>
        <p id="offline" role="alert" hidden>The service does not answer. What follows is out of date.</p>
        <main>
        <header class="{ClassOf(status.Status)}"><p>FecStream</p><h1>{status.Summary}</h1></header>
        {ReloadError(status)}
        {Html.Each(status.Folders.OrderByDescending(folder => folder.Status), folder => Folder(folder, status.Time))}
        {Html.Each(status.Tunnels, tunnel => Tunnel(tunnel, status.Time))}
        <footer>
        As of {status.Time.ToLocalTime():yyyy-MM-dd HH:mm:ss zzz}.
        The service started {Humanize.Relative(status.StartedAt, status.Time)}.
        {(status.ShowsNames ? "" : StatusText.NamesAreHidden)}
        </footer>
        </main>
        <script>{Html.Trusted(Script)}</script>
        </body>
        </html>

        """).ToString();

    private static Html ReloadError(ServiceStatus status) => status.ReloadError is null
        ? Html.Empty
        : Html.Of($"""
            <section class="attention"><h2>The new settings were refused</h2><p>{status.ReloadError}</p></section>
            """);

    private static Html Folder(FolderItem folder, DateTimeOffset now) => $"""
        <section class="{ClassOf(folder.Status)}">
        <h2>{folder.Path}</h2>
        <p class="summary">{folder.Summary}</p>
        {Figures(StatusText.Figures(folder, now))}
        {(folder.Scrub is { Done: > 0 } scrub ? Progress(scrub) : null)}
        {Html.Each(StatusText.Lists(folder, now), list => $"<h3>{list.Heading}</h3>{Folded(list.Entries, Entry)}")}
        </section>
        """;

    private static Html Progress(ScrubProgress scrub) => $"""
        <label><progress value="{scrub.Done}" max="{Math.Max(1, scrub.Total)}"></progress>
        {StatusText.Progress(scrub)}</label>
        """;

    private static Html Entry(StatusEntry entry)
    {
        Html? more = entry.UnlistedFiles > 0 ? Html.Of($"<small>and {entry.UnlistedFiles:N0} others</small>") : null;
        return $"<article><p>{entry.Text}</p>{Folded(entry.Files, File)}{more}{Command(entry.Command)}</article>";
    }

    private static Html File(FileItem file) =>
        $"""<div class="file"><bdi>{file.Path}</bdi> <small>{file.Note}</small>{Command(file.Command)}</div>""";

    // A long list shows its first items, so that the other folders stay in sight.
    private static Html Folded<T>(IReadOnlyList<T> items, Func<T, Html> render)
    {
        if (items.Count <= ItemsInSight + 1)
        {
            return Html.Each(items, render);
        }

        return $"""
            {Html.Each(items.Take(ItemsInSight), render)}
            <details><summary>{items.Count - ItemsInSight} more</summary>
            {Html.Each(items.Skip(ItemsInSight), render)}
            </details>
            """;
    }

    private static Html? Command(string? command) => command is null ? null : Html.Of($"<code>{command}</code>");

    private static Html Figures((string Label, string Value)[] figures) =>
        $"<dl>{Html.Each(figures, figure => $"<div><dt>{figure.Label}</dt><dd>{figure.Value}</dd></div>")}</dl>";

    private static Html Tunnel(TunnelItem tunnel, DateTimeOffset now) => $"""
        <section class="{ClassOf(tunnel.IsDown ? Safety.Attention : Safety.Safe)}">
        <h2>{StatusText.Title(tunnel)}</h2>
        <p class="summary">{StatusText.Summary(tunnel)}</p>
        {Figures(StatusText.Figures(tunnel))}
        <div class="charts">{TunnelCharts.Render(tunnel.History, now)}</div>
        </section>
        """;

    private static string ClassOf(Safety safety) => $"{safety}".ToLowerInvariant();

    private static string Resource(string name)
    {
        using StreamReader reader = new(typeof(StatusPage).Assembly.GetManifestResourceStream(name)!);

        // A browser hashes the text after it has turned every line end into a line feed.
        return reader.ReadToEnd().ReplaceLineEndings("\n");
    }

    private static string HashOf(string text) =>
        $"sha256-{Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(text)))}";
}
