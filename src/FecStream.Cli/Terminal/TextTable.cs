namespace FecStream.Cli;

/// <summary>
/// Formats plain text in aligned columns, without wrapping or truncation. The column widths come from sample rows, so a
/// table with a million lines can be printed one line at a time.
/// </summary>
internal sealed class TextTable(IEnumerable<string[]> widest, Func<int, bool>? isNumeric = null)
{
    private readonly int[] _widths = widest.Aggregate(
        Array.Empty<int>(), (widths, row) =>
            [.. row.Select((cell, i) => Math.Max(cell.Length, widths.ElementAtOrDefault(i)))]);

    /// <summary>Formats a table whose rows are all known in advance.</summary>
    public static IEnumerable<string> Of(string[][] rows, Func<int, bool>? isNumeric = null) =>
        rows.Select(new TextTable(rows, isNumeric).Line);

    public string Line(params string[] cells) => string.Join("   ", cells.Select(Padded)).TrimEnd();

    private string Padded(string cell, int column) =>
        isNumeric?.Invoke(column) == true ? cell.PadLeft(_widths[column]) : cell.PadRight(_widths[column]);
}
