using FecStream.Fields;

namespace FecStream.Algebra;

/// <summary>Helpers that enumerate, number and format vectors over a finite field.</summary>
internal static class Vectors
{
    /// <summary>
    /// Enumerates every vector of a given length in counting order, with the last symbol as the lowest digit.
    /// </summary>
    public static IEnumerable<int[]> All(FiniteField field, int length)
    {
        int[] digits = new int[length];
        for (int carry = 0; carry >= 0;)
        {
            yield return [.. digits];
            for (carry = length - 1; carry >= 0 && ++digits[carry] == field.Order; carry--)
            {
                digits[carry] = 0;
            }
        }
    }

    /// <summary>Enumerates every subset of a given size. Each subset keeps the items in their original order.</summary>
    public static IEnumerable<int[]> Subsets(int[] items, int size)
    {
        int[] chosen = [.. Enumerable.Range(0, size)];
        for (int last = items.Length - size; last >= 0;)
        {
            yield return [.. chosen.Select(index => items[index])];
            last = size - 1;
            while (last >= 0 && chosen[last] == items.Length - size + last)
            {
                last--;
            }

            for (int i = last; i >= 0 && i < size; i++)
            {
                chosen[i] = i == last ? chosen[i] + 1 : chosen[i - 1] + 1;
            }
        }
    }

    /// <summary>
    /// The index of a vector in the order of <see cref="All"/>. The vector must be short enough for its index to fit an
    /// int.
    /// </summary>
    public static int Number(FiniteField field, ReadOnlySpan<int> vector)
    {
        int number = 0;
        foreach (int symbol in vector)
        {
            number = (number * field.Order) + symbol;
        }

        return number;
    }

    public static string Text(ReadOnlySpan<int> vector) => string.Join(' ', vector.ToArray());
}
