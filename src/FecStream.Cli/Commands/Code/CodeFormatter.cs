using System.Numerics;
using FecStream.Algebra;
using FecStream.Fields;

namespace FecStream.Cli;

/// <summary>Formats vectors, matrices, positions and large numbers as text.</summary>
internal static class CodeFormatter
{
    /// <summary>Formats symbols in columns of equal width, with a question mark for each erasure.</summary>
    public static string Vector(FiniteField field, IEnumerable<int> symbols, int[]? erasures = null)
    {
        int width = $"{field.Order - 1}".Length;
        return string.Join(
            ' ', symbols.Select((symbol, at) => (erasures?.Contains(at) == true ? "?" : $"{symbol}").PadLeft(width)));
    }

    /// <summary>
    /// Formats the zero vector of a given length. All vectors of that length are equally wide, so this can size a
    /// column.
    /// </summary>
    public static string Blank(FiniteField field, int length) => Vector(field, new int[length]);

    public static IEnumerable<string> Rows(Matrix matrix) =>
        Enumerable.Range(0, matrix.Rows).Select(row => Vector(matrix.Field, matrix.Row(row).ToArray()));

    /// <summary>
    /// Formats zero-based positions as one-based, with consecutive positions as ranges, such as "1,5-7".
    /// </summary>
    public static string Positions(IReadOnlyList<int> positions)
    {
        List<string> parts = [];
        for (int first = 0, last; first < positions.Count; first = last + 1)
        {
            for (last = first; last + 1 < positions.Count && positions[last + 1] == positions[last] + 1;)
            {
                last++;
            }

            parts.Add(last == first ? $"{positions[first] + 1}" : $"{positions[first] + 1}-{positions[last] + 1}");
        }

        return string.Join(',', parts);
    }

    /// <summary>
    /// Formats a count in full up to 15 digits, and otherwise in scientific notation with four significant digits.
    /// </summary>
    public static string Count(BigInteger count) =>
        count < 1_000_000_000_000_000 ? $"{count:N0}" : $"{count:e3}".Replace("e+0", "e+");

    public static string Chance(double? value) => value is null ? "-" : value == 0 ? "0" : $"{value:0.000e+0}";
}
