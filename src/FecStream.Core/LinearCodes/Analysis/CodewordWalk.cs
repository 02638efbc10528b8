using System.Numerics;
using System.Runtime.CompilerServices;
using FecStream.Algebra;
using FecStream.Fields;
using FecStream.Kernels;

namespace FecStream.Analysis;

/// <summary>
/// Measures the distance from a word to every word that some rows span, at about a nanosecond for each.
/// </summary>
/// <remarks>
/// The words of the last few rows are kept in a table, as bit planes: one bit of every symbol in each. Two words differ
/// where any of their planes do, in any field. Only the other rows are walked with field arithmetic.
/// </remarks>
internal sealed class CodewordWalk
{
    private const int TableEntries = 1 << 13;
    private const int TableWords = 1 << 17;
    private const int LargestTableOfOneRow = 1 << 20;
    private const int StepsInABatch = 64;

    private readonly Matrix _basis;
    private readonly FiniteField _field;
    private readonly int _outerRows;
    private readonly int _planes;
    private readonly int _lanes;
    private readonly ulong[] _table;

    public CodewordWalk(Matrix basis)
    {
        (_basis, _field, _planes, _lanes) = (basis, basis.Field, basis.Field.SymbolBits, (basis.Columns + 63) / 64);
        _outerRows = basis.Rows - TableRows(_field, basis.Rows, basis.Columns);
        _table = new ulong[Combinations(_outerRows, basis.Rows) * Size];
        int at = 0;
        int[] zero = new int[basis.Columns];
        Walk(zero, _outerRows, basis.Rows, 0, _table.Length / Size, word => Pack(word, _table.AsSpan(Size * at++)));
    }

    private int Size => _planes * _lanes;

    /// <summary>
    /// The steps that <see cref="Nearest"/> takes. <see cref="CountWeights"/> takes 1 / (q - 1) of them.
    /// </summary>
    public static BigInteger Cost(FiniteField field, int rows, int length)
    {
        BigInteger outer = BigInteger.Pow(field.Order, rows - TableRows(field, rows, length));
        return (BigInteger.Pow(field.Order, rows) * field.SymbolBits * ((length + 63) / 64))
            + (outer * length * (field.SymbolBits + 2));
    }

    /// <summary>How many words there are of each weight.</summary>
    public long[] CountWeights()
    {
        long[] total = new long[_basis.Columns + 1];
        CountDistances(new ulong[Size], total);

        // Multiples of a word have its weight, so only those whose first outer coefficient is 1 are visited.
        for (int lead = 0; lead < _outerRows; lead++)
        {
            int first = lead + 1;
            long count = Combinations(first, _outerRows);
            Parallel.For(0, (count + StepsInABatch - 1) / StepsInABatch, batch =>
            {
                long[] counts = new long[total.Length];
                ulong[] packed = new ulong[Size];
                long from = batch * StepsInABatch, to = Math.Min(count, from + StepsInABatch);
                int[] start = _basis.Row(first - 1).ToArray();
                Walk(start, first, _outerRows, from, to, word => CountDistances(Pack(word, packed), counts));
                for (int weight = 0; weight < counts.Length; weight++)
                {
                    Interlocked.Add(ref total[weight], counts[weight] * (_field.Order - 1));
                }
            });
        }

        return total;
    }

    /// <summary>
    /// A nearest codeword, not counting the erased positions; how far it is; and how many are as near.
    /// </summary>
    public (int[] Codeword, int Distance, long Ties) Nearest(ReadOnlySpan<int> word, ReadOnlySpan<int> erasures)
    {
        ulong[] packed = new ulong[Size], counted = [.. Enumerable.Repeat(ulong.MaxValue, _lanes)];
        foreach (int position in erasures)
        {
            counted[position >> 6] &= ~(1UL << position);
        }

        int[] best = [];
        (int least, long ties) = (int.MaxValue, 0);
        int entry = 0;
        Walk(word.ToArray(), 0, _outerRows, 0, Combinations(0, _outerRows), shifted =>
        {
            Pack(shifted, packed);
            for (int at = 0; at < _table.Length; at += Size)
            {
                int distance = Distance(packed, at, counted);
                ties += distance == least ? 1 : 0;
                if (distance < least)
                {
                    (least, ties, best, entry) = (distance, 1, [.. shifted], at / Size);
                }
            }
        });

        // The table's word is near the received word plus an outer one, so their difference is the error.
        int[] codeword = _field.Difference(word, best);
        Walk(codeword, _outerRows, _basis.Rows, entry, entry + 1, _ => { });
        return (codeword, least, ties);
    }

    private static int TableRows(FiniteField field, int rows, int length)
    {
        long size = field.SymbolBits * ((length + 63) / 64), entries = field.Order;
        int taken = rows > 0 && entries * size <= LargestTableOfOneRow ? 1 : 0;
        while (taken < rows && (entries *= field.Order) <= TableEntries && entries * size <= TableWords)
        {
            taken++;
        }

        return taken;
    }

    private long Combinations(int firstRow, int endRow) => (long)BigInteger.Pow(_field.Order, endRow - firstRow);

    // Adds to a word each combination of some rows, numbered by their coefficients as digits, and leaves the last in
    // it.
    private void Walk(int[] word, int firstRow, int endRow, long from, long to, Action<int[]> visit)
    {
        int[] digits = new int[endRow];
        for (long number = from; number < to; number++)
        {
            long rest = number;
            for (int row = endRow - 1; row >= firstRow; row--, rest /= _field.Order)
            {
                int digit = (int)(rest % _field.Order);
                _field.AddMultiple(word, _field.Subtract(digit, digits[row]), _basis.Row(row));
                digits[row] = digit;
            }

            visit(word);
        }
    }

    private Span<ulong> Pack(int[] word, Span<ulong> packed)
    {
        for (int plane = 0; plane < _planes; plane++)
        {
            BitMatrix.Pack(word, packed.Slice(plane * _lanes, _lanes), plane);
        }

        return packed;
    }

    private void CountDistances(ReadOnlySpan<ulong> packed, Span<long> counts)
    {
        if (Size == 1)
        {
            ulong word = packed[0];
            foreach (ulong other in _table)
            {
                counts[BitOperations.PopCount(word ^ other)]++;
            }

            return;
        }

        for (int at = 0; at < _table.Length; at += Size)
        {
            counts[Distance(packed, at, [])]++;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Distance(ReadOnlySpan<ulong> packed, int at, ReadOnlySpan<ulong> counted)
    {
        ReadOnlySpan<ulong> other = _table.AsSpan(at, packed.Length);
        int distance = 0;
        for (int lane = 0, lanes = _lanes; lane < lanes; lane++)
        {
            ulong differing = 0;
            for (int i = lane; i < packed.Length; i += lanes)
            {
                differing |= packed[i] ^ other[i];
            }

            distance += BitOperations.PopCount(counted.IsEmpty ? differing : differing & counted[lane]);
        }

        return distance;
    }
}
