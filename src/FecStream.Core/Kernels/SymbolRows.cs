using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FecStream.Fields;

namespace FecStream.Kernels;

/// <summary>Arithmetic on rows that hold one symbol of any field in each integer. The symbols are not checked.</summary>
internal static class SymbolRows
{
    // Below this, setting up the vectors costs more than they save.
    private const int ShortestVectorRow = 16;

    /// <summary>Adds <paramref name="factor"/> times a row to another. All of linear algebra here comes down to this.</summary>
    public static void AddMultiple(this FiniteField field, Span<int> target, int factor, ReadOnlySpan<int> row)
    {
        if (factor == 0)
        {
            return;
        }

        if (field.Degree > 1)
        {
            field.AddMultipleByTables(target, factor, row);
            return;
        }

        uint prime = (uint)field.Order;
        int done = row.Length >= ShortestVectorRow && Vector.IsHardwareAccelerated
            ? AddVectors(target, (uint)factor, row, prime)
            : 0;
        for (; done < row.Length; done++)
        {
            target[done] = prime == 2
                ? target[done] ^ row[done]
                : (int)(((uint)target[done] + ((uint)factor * (uint)row[done])) % prime);
        }
    }

    public static void SubtractMultiple(this FiniteField field, Span<int> target, int factor, ReadOnlySpan<int> row) =>
        field.AddMultiple(target, field.Negate(factor), row);

    public static int[] Difference(this FiniteField field, ReadOnlySpan<int> a, ReadOnlySpan<int> b)
    {
        int[] difference = a.ToArray();
        field.SubtractMultiple(difference, 1, b);
        return difference;
    }

    public static int Weight(ReadOnlySpan<int> word) => word.Length - word.Count(0);

    // Shoup's multiplication: with factor / p known to 16 bits, the quotient is at most one too small, and no lane divides.
    // Subtracting p from less than p wraps round to a large number, so the smaller of the two is the reduced one.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int AddVectors(Span<int> target, uint factor, ReadOnlySpan<int> row, uint prime)
    {
        ReadOnlySpan<Vector<uint>> sources = MemoryMarshal.Cast<int, Vector<uint>>(row);
        Span<Vector<uint>> targets = MemoryMarshal.Cast<int, Vector<uint>>(target)[..sources.Length];
        Vector<uint> modulus = new(prime), factors = new(factor), ratio = new((factor << 16) / prime);
        for (int i = 0; i < sources.Length; i++)
        {
            Vector<uint> sum = targets[i] + (sources[i] * factors) - (((sources[i] * ratio) >>> 16) * modulus);
            sum = Vector.Min(sum, sum - modulus);
            targets[i] = Vector.Min(sum, sum - modulus);
        }

        return sources.Length * Vector<uint>.Count;
    }
}
