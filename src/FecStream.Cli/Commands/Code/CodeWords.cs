using System.Numerics;
using FecStream.Algebra;
using FecStream.Fields;

namespace FecStream.Cli;

/// <summary>Vectors, matrices and large numbers as people read them.</summary>
internal static class CodeWords
{
    /// <summary>Symbols in columns of one width, with a question mark for each erasure.</summary>
    public static string Vector(FiniteField field, IEnumerable<int> symbols, int[]? erasures = null)
    {
        int width = $"{field.Order - 1}".Length;
        return string.Join(
            ' ', symbols.Select((symbol, at) => (erasures?.Contains(at) == true ? "?" : $"{symbol}").PadLeft(width)));
    }

    /// <summary>What a vector of a length looks like at its widest, to size a column.</summary>
    public static string Blank(FiniteField field, int length) => Vector(field, new int[length]);

    public static IEnumerable<string> Rows(Matrix matrix) =>
        Enumerable.Range(0, matrix.Rows).Select(row => Vector(matrix.Field, matrix.Row(row).ToArray()));

    /// <summary>Counted from 1, with runs as ranges.</summary>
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

    /// <summary>In full up to fifteen digits, and else to four.</summary>
    public static string Count(BigInteger count) =>
        count < 1_000_000_000_000_000 ? $"{count:N0}" : $"{count:e3}".Replace("e+0", "e+");

    public static string Chance(double? value) => value is null ? "-" : value == 0 ? "0" : $"{value:0.000e+0}";
}
