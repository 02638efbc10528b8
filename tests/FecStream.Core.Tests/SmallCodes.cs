using FecStream.Algebra;
using FecStream.Fields;
using FecStream.Linear;

namespace FecStream.Tests;

/// <summary>Random codes that are small enough to search in full, and the plainest way to do so.</summary>
internal static class SmallCodes
{
    private static readonly int[] Orders = [2, 2, 2, 3, 3, 4, 5, 7, 8, 9];

    public static int[] Word(this Random random, FiniteField field, int length) =>
        [.. Enumerable.Range(0, length).Select(_ => random.Next(field.Order))];

    public static Matrix Matrix(this Random random, FiniteField field, int rows, int columns) =>
        new(field, rows, columns, (_, _) => random.Next(field.Order));

    /// <summary>
    /// From G or from H, with dependent rows and zero columns as they come, and any dimension from 0 to n.
    /// </summary>
    public static LinearCode Code(this Random random, int mostWords = 8000)
    {
        var field = FiniteField.Of(Orders[random.Next(Orders.Length)]);
        int longest =
            (int)Math.Log(mostWords, field.Order),
                length = Math.Max(random.Next(1, longest + 1), random.Next(1, longest + 1));
        var matrix = random.Matrix(field, random.Next(1, length + 1), length);
        return random.Next(2) == 0 ? LinearCode.FromGenerator(matrix) : LinearCode.FromCheck(matrix);
    }

    public static int[][] Codewords(this LinearCode code) =>
        [.. Vectors.All(code.Field, code.Dimension).Select(message => code.Encode(message))];

    public static int Weight(this int[] word) => word.Count(symbol => symbol != 0);

    public static int DistanceTo(this IReadOnlyList<int> a, int[] b, params int[] erasures) =>
        Enumerable.Range(0, b.Length).Count(position => a[position] != b[position] && !erasures.Contains(position));

    public static int MinWeight(this LinearCode code) =>
        code.Codewords().Skip(1).Select(Weight).Append(code.Length + 1).Min();

    /// <summary>A random codeword, and what arrives when it gets so many errors and erasures.</summary>
    public static (int[] Sent, int[] Received, int[] Erasures) Send(
        this Random random, LinearCode code, int errors, int erasures)
    {
        int[] sent = code.Encode(random.Word(code.Field, code.Dimension)), received = [.. sent];
        int[] places = random.Distinct(errors + erasures, code.Length);
        foreach (int position in places)
        {
            received[position] = code.Field.Add(sent[position], random.Next(1, code.Field.Order));
        }

        return (sent, received, places[errors..]);
    }
}
