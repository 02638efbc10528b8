using FecStream.Analysis;
using FecStream.Linear;

namespace FecStream.WordDecoders;

/// <summary>
/// Corrects one error in any code. The syndrome of a single error is the error's value times the column of H at the
/// error's position.
/// </summary>
internal class SingleErrorDecoder(LinearCode code, DecodingMethod method = DecodingMethod.Column)
    : WordDecoder(code, method)
{
    internal override int? Radius => CodeAnalysis.Of(Code).DistanceAtLeast >= 3 ? 1 : null;

    internal override int[]? FindError(
        ReadOnlySpan<int> word, ReadOnlySpan<int> erasures, ICollection<string>? steps = null)
    {
        int[] syndrome = Code.ReducedSyndrome(word);
        ErasureSolver.Explain(Code, word, erasures, steps);
        (int[]? error, int[] independent) = ErasureSolver.Solve(Code, syndrome, erasures);
        if (independent.Length < erasures.Length)
        {
            steps?.Add("The equations have no unique solution.");
            return null;
        }

        if (error is not null)
        {
            steps?.Add("There is one solution.");
            return error;
        }

        string beside = erasures.IsEmpty ? "" : ", apart from the columns of the erasures";
        List<int> matches = [];
        for (int position = 0; position < Code.Length; position++)
        {
            if (ErasureSolver.Solve(Code, syndrome, [.. erasures, position]).Error is int[] found)
            {
                matches.Add(position);
                error = found;
            }
        }

        steps?.Add(matches.Count == 1
            ? $"The syndrome is {error![matches[0]]} times column {matches[0] + 1} of H{beside}."
            : $"The syndrome is a multiple of "
                + $"{(matches.Count == 0 ? "no column" : $"{matches.Count} columns")} of H{beside}.");
        return matches.Count == 1 ? error : null;
    }
}
