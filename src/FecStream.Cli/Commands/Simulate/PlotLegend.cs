using System.Text;
using OxyPlot;

namespace FecStream.Cli;

/// <summary>A name in the legend. It stands beside its marker, or beside a dashed line if it has no marker.</summary>
internal sealed record LegendEntry(string Name, OxyColor Colour, MarkerType Marker);

/// <summary>The legend under the plot. It wraps long names, and grows downwards to hold any number of them.</summary>
/// <remarks>
/// OxyPlot's own legend cuts off a name if the viewer's font is wider than the one it measured, and reads "_{" as the
/// start of a subscript. Here names are plain text in a monospaced font, whose width is known in any viewer.
/// </remarks>
internal sealed class PlotLegend
{
    private const double FontSize = 12, CellWidth = 0.62 * FontSize, LineHeight = 18, SymbolWidth = 30, Gap = 16;

    private readonly (LegendEntry Entry, List<string> Lines)[][] _rows;
    private readonly double _columnWidth;

    public PlotLegend(IEnumerable<LegendEntry> entries, double width)
    {
        int maxCells = (int)((width - SymbolWidth - Gap) / CellWidth);
        (LegendEntry Entry, List<string> Lines)[] wrapped =
            [.. entries.Select(entry => (entry, Wrap(entry.Name, maxCells)))];
        int widest = wrapped.SelectMany(item => item.Lines).Max(line => line.EnumerateRunes().Sum(Cells));
        _columnWidth = SymbolWidth + (widest * CellWidth) + Gap;
        _rows = [.. wrapped.Chunk(Math.Max(1, (int)(width / _columnWidth)))];
    }

    public double Height => LineHeight * _rows.Sum(row => row.Max(item => item.Lines.Count));

    public void Draw(IRenderContext canvas, double left, double top)
    {
        foreach ((LegendEntry Entry, List<string> Lines)[] row in _rows)
        {
            for (int column = 0; column < row.Length; column++)
            {
                (LegendEntry entry, List<string> lines) = row[column];
                double x = left + (column * _columnWidth), y = top + (LineHeight / 2);
                DrawSymbol(canvas, entry, x, y);
                for (int line = 0; line < lines.Count; line++)
                {
                    canvas.DrawText(
                        new ScreenPoint(x + SymbolWidth, y + (line * LineHeight)), lines[line], OxyColors.Black,
                        "monospace", FontSize, verticalAlignment: VerticalAlignment.Middle);
                }
            }

            top += LineHeight * row.Max(item => item.Lines.Count);
        }
    }

    private static void DrawSymbol(IRenderContext canvas, LegendEntry entry, double x, double y)
    {
        const double Length = SymbolWidth - 6;
        if (entry.Marker == MarkerType.None)
        {
            canvas.DrawLine(
                [new(x, y), new(x + Length, y)], entry.Colour, 1, EdgeRenderingMode.Automatic,
                LineStyle.Dash.GetDashArray());
        }
        else
        {
            canvas.DrawMarker(
                new ScreenPoint(x + (Length / 2), y), entry.Marker, null, SimulationPlot.MarkerSize, entry.Colour,
                entry.Colour, 1, EdgeRenderingMode.Automatic);
        }
    }

    private static List<string> Wrap(string name, int maxCells)
    {
        List<string> lines = [""];
        int cells = 0;
        foreach (Rune rune in PrintableText.Escape(name).EnumerateRunes())
        {
            if (cells + Cells(rune) > maxCells)
            {
                lines.Add("");
                cells = 0;
            }

            bool isForbiddenInXml = rune.Value is 0xFFFE or 0xFFFF;
            lines[^1] += isForbiddenInXml ? Rune.ReplacementChar : rune;
            cells += Cells(rune);
        }

        return lines;
    }

    // A character outside ASCII may come from another font, and be twice as wide.
    private static int Cells(Rune rune) => rune.IsAscii ? 1 : 2;
}
