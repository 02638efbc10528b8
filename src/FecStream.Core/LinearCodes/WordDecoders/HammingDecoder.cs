using System.Numerics;
using FecStream.Algebra;
using FecStream.Analysis;
using FecStream.Linear;

namespace FecStream.WordDecoders;

/// <summary>
/// The decoder for Hamming codes. The syndrome, scaled so that its first nonzero symbol is 1, is read as a number that
/// identifies the wrong position. If the columns of H count upwards in binary, the number is the position itself; in
/// general, a small table maps the number to the position.
/// </summary>
internal sealed class HammingDecoder : SingleErrorDecoder
{
    private readonly Dictionary<int, (int Position, int Scale)> _columns = [];

    public HammingDecoder(LinearCode code)
        : base(code, DecodingMethod.Hamming)
    {
        BigInteger cosets = CodeAnalysis.Of(code).Cosets;
        bool isPlain = cosets - 1 == code.Length * (code.Field.Order - 1);
        bool isExtended =
            code.Field.Order == 2 && cosets == 2 * code.Length && CodeAnalysis.Of(code).DistanceAtLeast >= 4;
        for (int position = 0; position < code.Length; position++)
        {
            if (!(isPlain || isExtended)
                || Normalise(code.ReducedColumns.Row(position)) is not ( > 0 and int number, int scale)
                || !_columns.TryAdd(number, (position, scale)))
            {
                throw new ArgumentException(
                    $"{code} is not a Hamming code, or an extended one. The method column "
                        + "corrects one error in any code.");
            }
        }
    }

    internal override int[]? FindError(
        ReadOnlySpan<int> word, ReadOnlySpan<int> erasures, ICollection<string>? steps = null)
    {
        (int number, int scale) = Normalise(Code.ReducedSyndrome(word));
        if (!erasures.IsEmpty || number == 0)
        {
            return base.FindError(word, erasures, steps);
        }

        if (!_columns.TryGetValue(number, out (int Position, int Scale) column))
        {
            steps?.Add("The syndrome matches no position, so at least two symbols are wrong.");
            return null;
        }

        int[] error = new int[Code.Length];
        error[column.Position] = Code.Field.Divide(scale, column.Scale);
        steps?.Add(DescribeSyndrome(Code.Syndrome(word), column.Position + 1, error[column.Position]));
        return error;
    }

    private string DescribeSyndrome(int[] syndrome, int place, int value)
    {
        bool isBinaryNumber = Code.Field.Order == 2 && syndrome.Length <= 30;
        if (isBinaryNumber && Vectors.Number(Code.Field, syndrome) == place)
        {
            return $"Read in binary, the syndrome is {place}: the position of the error.";
        }

        if (isBinaryNumber && Vectors.Number(Code.Field, [.. syndrome.Reverse()]) == place)
        {
            return $"Read in binary from the right, the syndrome is {place}: the position of the error.";
        }

        return $"The syndrome is {value} times column {place} of H.";
    }

    // Divides a vector by its first nonzero symbol (the scale), and reads the result as a number in base q.
    private (int Number, int Scale) Normalise(ReadOnlySpan<int> vector)
    {
        int first = vector.IndexOfAnyExcept(0), number = 0;
        for (int i = first; first >= 0 && i < vector.Length; i++)
        {
            number = (number * Code.Field.Order) + Code.Field.Divide(vector[i], vector[first]);
        }

        return (number, first < 0 ? 0 : vector[first]);
    }
}
