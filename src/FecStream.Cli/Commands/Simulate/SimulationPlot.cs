using System.Globalization;
using FecStream.Simulation;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace FecStream.Cli;

/// <summary>
/// Plots word error rates as SVG. Measurements are points with confidence intervals, and theoretical rates are lines.
/// </summary>
internal static class SimulationPlot
{
    private const int TheorySteps = 48;

    // Okabe and Ito's colours, which people with any common colour blindness can tell apart.
    private static readonly string[] Colours =
        ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"];
    private static readonly MarkerType[] Markers =
        [MarkerType.Circle, MarkerType.Square, MarkerType.Diamond, MarkerType.Triangle];

    public static byte[] Draw(List<ErrorRateCurve> curves, string channel, Func<double, SymbolChannel> channelAt)
    {
        // Zero cannot be shown on a logarithmic axis.
        (double P, SimulationResult Result)[] all =
            [.. curves.SelectMany(curve => curve.Points).Where(point => point.P > 0)];
        (double min, double max) =
            all.Length > 0 ? (all.Min(point => point.P), all.Max(point => point.P)) : (0.01, 0.1);
        double lowest = all.Select(point => point.Result.WordErrorRate)
            .Select(rate => rate.Low > 0 ? rate.Low : rate.High)
            .DefaultIfEmpty(1).Min();
        double margin = max / min < 2 ? 2 : 1.2;
        PlotModel plot = new()
        {
            Title = $"Word error rate on the {channel} channel",
            Subtitle = $"Points: {Humanize.Count(curves[0].Points[0].Result.Words, "word")} each, with 95% intervals. "
                + "Hollow: no error seen, at the interval's top. Lines: theory.",
            Background = OxyColors.White,
            DefaultFont = "Arial",
            Padding = new OxyThickness(12),
            TitlePadding = 10,
            SubtitleFontSize = 12,
            Culture = CultureInfo.InvariantCulture,
            Axes =
            {
                Axis(
                    AxisPosition.Bottom,
                    $"Probability that a symbol is {(channel == "erasure" ? "erased" : "wrong")}",
                    min / margin,
                    max * margin),
                Axis(AxisPosition.Left, "Word error rate", Math.Pow(10, Math.Floor(Math.Log10(lowest / 2))), 1.3),
            },
            Legends =
            {
                new Legend
                {
                    LegendPosition = LegendPosition.RightTop,
                    LegendPlacement = LegendPlacement.Outside,
                    LegendLineSpacing = 6,
                },
            },
        };
        for (int i = 0; i < curves.Count; i++)
        {
            OxyColor colour = OxyColor.Parse(Colours[i % Colours.Length]);
            plot.Series.Add(Theory(curves[i], colour, min / margin, max * margin, channelAt));
            AddPoints(plot, curves[i], colour, Markers[i % Markers.Length]);
        }

        using MemoryStream svg = new();
        SvgExporter.Export(
            plot, svg, 860, 540, isDocument: true, new PaddedTextMeasurer(), useVerticalTextAlignmentWorkaround: true);
        return svg.ToArray();
    }

    private static LogarithmicAxis Axis(AxisPosition position, string title, double min, double max) => new()
    {
        Position = position,
        Title = title,
        AxisTitleDistance = 12,
        Minimum = min,
        Maximum = max,
        MajorGridlineStyle = LineStyle.Solid,
        MajorGridlineColor = OxyColors.Gainsboro,
        LabelFormatter = value => value.ToString(value < 0.00099 ? "0.##e0" : "0.####", CultureInfo.InvariantCulture),
    };

    private static LineSeries Theory(
        ErrorRateCurve curve, OxyColor colour, double min, double max, Func<double, SymbolChannel> channelAt)
    {
        LineSeries line = new() { Color = colour, StrokeThickness = 1.5 };
        for (int step = 0; step <= TheorySteps; step++)
        {
            double p = min * Math.Pow(max / min, (double)step / TheorySteps);
            try
            {
                if (curve.Simulator.ExactWordErrorRate(channelAt(p)) is > 0 and double rate)
                {
                    line.Points.Add(new DataPoint(p, rate));
                }
            }
            catch (ArgumentException)
            {
                // The plot's margin extends beyond the highest probability that this channel supports.
                break;
            }
        }

        return line;
    }

    private static void AddPoints(PlotModel plot, ErrorRateCurve curve, OxyColor colour, MarkerType marker)
    {
        // The plot would read "_{" and "^{" as the start of a subscript or a superscript.
        string title = StderrMessages.Printable(curve.Code.Name).Replace("_{", "_ {").Replace("^{", "^ {");
        ScatterSeries seen = new() { Title = title, MarkerType = marker, MarkerSize = 4, MarkerFill = colour };
        ScatterSeries unseen =
            new() { MarkerType = marker, MarkerSize = 4, MarkerFill = OxyColors.White, MarkerStroke = colour };
        LineSeries bars = new() { Color = colour, StrokeThickness = 1 };
        foreach ((double p, Estimate rate) in curve.Points
            .Where(point => point.P > 0)
            .Select(point => (point.P, point.Result.WordErrorRate)))
        {
            (rate.Value > 0 ? seen : unseen).Points.Add(new ScatterPoint(p, rate.Value > 0 ? rate.Value : rate.High));
            bars.Points.AddRange(rate.Value > 0 ? [new(p, rate.Low), new(p, rate.High), DataPoint.Undefined] : []);
        }

        plot.Series.Add(bars);
        plot.Series.Add(seen);
        plot.Series.Add(unseen);
    }

    // Measures text 30% larger than OxyPlot does. Viewers may replace Arial with a wider font, which would cut off the
    // names.
    private sealed class PaddedTextMeasurer() : PdfRenderContext(1, 1, OxyColors.White)
    {
        public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
            base.MeasureText(text, fontFamily, fontSize * 1.3, fontWeight);
    }
}
