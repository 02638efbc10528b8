namespace FecStream.Service;

/// <summary>Draws a tunnel's last minutes as small line charts, in SVG.</summary>
internal static class TunnelCharts
{
    private const int Width = 240;
    private const int Height = 60;

    private static readonly Chart[] Charts =
    [
        new(seconds => $"{1000 * seconds:0.#} ms", LeastTop: 0.001, [new("round trip", at => at.RoundTripSeconds)]),
        new(share => $"{100 * share:0.#}%", LeastTop: 0.01,
            [new("loss", at => at.Loss), new("after repair", at => at.LossAfterRepair)]),
        new(Humanize.BitRate, LeastTop: 1000,
            [new("out", at => at.SentBitsPerSecond), new("in", at => at.ReceivedBitsPerSecond)]),
    ];

    public static Html Render(IReadOnlyList<TunnelFigures> history, DateTimeOffset now) =>
        Html.Each(Charts, chart => Render(chart, history, now));

    private static Html Render(Chart chart, IReadOnlyList<TunnelFigures> history, DateTimeOffset now)
    {
        double top = Math.Max(chart.LeastTop, chart.Lines.Max(line => history.Max(line.Value)) ?? 0);
        Html legend = Html.Each(chart.Lines.Index(), line =>
            $"""<span class="line{line.Index}">{line.Item.Name}</span> """);
        Html lines = Html.Each(chart.Lines.Index(), line =>
            $"""<polyline class="line{line.Index}" points="{Html.Each(history, at => Point(at, line.Item))}"/>""");
        return $"""
            <figure>
            <figcaption>
            {legend}<small>0 to {chart.Format(top)}, last {TunnelHistory.Span.TotalMinutes} min</small>
            </figcaption>
            <svg viewBox="0 -3 {Width} {Height + 6}" preserveAspectRatio="none" aria-hidden="true">{lines}</svg>
            </figure>
            """;

        Html Point(TunnelFigures at, Line line) => line.Value(at) is double value
            ? Html.Of($"{Width * (1 - ((now - at.Time) / TunnelHistory.Span)):0.#},{Height * (1 - (value / top)):0.#} ")
            : Html.Empty;
    }

    /// <summary>A chart. Its scale starts at zero, and reaches at least LeastTop, so that noise looks flat.</summary>
    private sealed record Chart(Func<double, string> Format, double LeastTop, Line[] Lines);

    private sealed record Line(string Name, Func<TunnelFigures, double?> Value);
}
