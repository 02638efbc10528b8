namespace FecStream.Cli;

/// <summary>
/// Aligned columns of plain text. Lines are never wrapped or cut, and can be written one by one: a table may have a
/// million.
/// </summary>
internal sealed class TextTable(IEnumerable<string[]> widest, Func<int, bool>? isNumeric = null)
{
    private readonly int[] _widths = widest.Aggregate(
        Array.Empty<int>(), (widths, row) =>
            [.. row.Select((cell, i) => Math.Max(cell.Length, widths.ElementAtOrDefault(i)))]);

    /// <summary>The lines of a table whose rows are all at hand.</summary>
    public static IEnumerable<string> Of(string[][] rows, Func<int, bool>? isNumeric = null) =>
        rows.Select(new TextTable(rows, isNumeric).Line);

    public string Line(params string[] cells) => string.Join("   ", cells.Select(Padded)).TrimEnd();

    private string Padded(string cell, int column) =>
        isNumeric?.Invoke(column) == true ? cell.PadLeft(_widths[column]) : cell.PadRight(_widths[column]);
}
