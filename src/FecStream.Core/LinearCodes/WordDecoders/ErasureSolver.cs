using FecStream.Algebra;
using FecStream.Linear;

namespace FecStream.WordDecoders;

/// <summary>
/// Finds the values of errors whose positions are known, by Gaussian elimination on the columns of H at those
/// positions.
/// </summary>
internal static class ErasureSolver
{
    /// <summary>Solves He = s for an e that is zero outside the given positions.</summary>
    /// <returns>
    /// One solution, or null if there is none; and the positions whose columns of H are independent of the earlier
    /// positions' columns. The solution is unique if all the positions are independent.
    /// </returns>
    public static (int[]? Error, int[] Independent) Solve(
        LinearCode code, ReadOnlySpan<int> syndrome, ReadOnlySpan<int> positions)
    {
        int width = positions.Length + 1;
        int[] system = new int[syndrome.Length * width];
        for (int unknown = 0; unknown < width; unknown++)
        {
            ReadOnlySpan<int> column =
                unknown < positions.Length ? code.ReducedColumns.Row(positions[unknown]) : syndrome;
            for (int check = 0; check < column.Length; check++)
            {
                system[(check * width) + unknown] = column[check];
            }
        }

        int[] pivots = GaussianElimination.Reduce(code.Field, system, syndrome.Length, width);
        bool isConsistent = pivots.Length == 0 || pivots[^1] < positions.Length;
        int[] independent = isConsistent ? pivots : pivots[..^1];
        int[]? error = isConsistent ? new int[code.Length] : null;
        for (int row = 0; row < independent.Length; row++)
        {
            independent[row] = positions[independent[row]];
            error?[independent[row]] = system[(row * width) + positions.Length];
        }

        return (error, independent);
    }

    /// <summary>
    /// Adds the equations Hr = 0 to the explanation, with the erased symbols as the unknowns and the code's own H.
    /// </summary>
    public static void Explain(
        LinearCode code, ReadOnlySpan<int> word, ReadOnlySpan<int> erasures, ICollection<string>? steps)
    {
        if (steps is null || erasures.IsEmpty)
        {
            return;
        }

        int[] syndrome = code.Syndrome(word), unknowns = erasures.ToArray();
        steps.Add("If the other symbols are right, each row of H gives an equation for the erased ones:");
        for (int check = 0; check < syndrome.Length; check++)
        {
            IEnumerable<string> terms = unknowns
                .Where(position => code.Check[check, position] != 0)
                .Select(position => Term(code.Check[check, position], position));
            steps.Add($"  {string.Join(" + ", terms.DefaultIfEmpty("0"))} = {code.Field.Negate(syndrome[check])}");
        }

        static string Term(int factor, int position) => factor == 1 ? $"x{position + 1}" : $"{factor} x{position + 1}";
    }
}
