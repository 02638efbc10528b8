using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FecStream.Fields;

namespace FecStream.Kernels;

/// <summary>
/// Arithmetic on rows that hold one symbol of any field in each integer. The symbols are not validated.
/// </summary>
internal static class SymbolRowOperations
{
    // For rows shorter than this, setting up the vectors takes more time than it saves.
    private const int ShortestVectorRow = 16;

    /// <summary>
    /// Adds <paramref name="factor"/> times a row to the target row. This is the inner loop of the library's linear
    /// algebra.
    /// </summary>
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

    /// <summary>
    /// Overwrites <paramref name="sum"/> with a linear combination of rows, which start <paramref name="stride"/>
    /// symbols apart in <paramref name="rows"/>.
    /// </summary>
    public static void CombineRows(
        this FiniteField field, ReadOnlySpan<int> factors, ReadOnlySpan<int> rows, int stride, Span<int> sum)
    {
        long greatest = field.Order - 1;
        bool sumFits16Bits = field.Degree == 1 && greatest * greatest * factors.Length <= ushort.MaxValue;
        int done = sumFits16Bits && Vector.IsHardwareAccelerated
            ? CombineVectors(factors, rows, stride, sum, (uint)field.Order)
            : 0;
        sum[done..].Clear();
        for (int row = 0; row < factors.Length && done < sum.Length; row++)
        {
            field.AddMultiple(sum[done..], factors[row], rows.Slice((row * stride) + done, sum.Length - done));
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

    // Shoup's modular multiplication avoids division: with factor / p precomputed to 16 bits, the estimated quotient is
    // at most one too small. Min(x, x - p) then reduces x, because x - p wraps round to a large unsigned number when x
    // is less than p.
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

    // In a small prime field the whole sum fits 16 bits, so it is reduced modulo p only once, at the end.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int CombineVectors(
        ReadOnlySpan<int> factors, ReadOnlySpan<int> rows, int stride, Span<int> sum, uint prime)
    {
        Span<Vector<uint>> targets = MemoryMarshal.Cast<int, Vector<uint>>(sum);
        targets.Clear();
        for (int row = 0; row < factors.Length; row++)
        {
            ReadOnlySpan<Vector<uint>> sources =
                MemoryMarshal.Cast<int, Vector<uint>>(rows.Slice(row * stride, sum.Length));
            Vector<uint> factor = new((uint)factors[row]);
            for (int i = factors[row] == 0 ? sources.Length : 0; i < sources.Length; i++)
            {
                targets[i] += sources[i] * factor;
            }
        }

        Vector<uint> modulus = new(prime), ratio = new((1 << 16) / prime);
        foreach (ref Vector<uint> target in targets)
        {
            Vector<uint> rest = target - (((target * ratio) >>> 16) * modulus);
            target = Vector.Min(rest, rest - modulus);
        }

        return targets.Length * Vector<uint>.Count;
    }
}
