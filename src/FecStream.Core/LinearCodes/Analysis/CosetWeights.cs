using System.Numerics;
using FecStream.Algebra;
using FecStream.Fields;
using FecStream.Kernels;
using FecStream.Linear;

namespace FecStream.Analysis;

/// <summary>
/// A table of the weight of every coset's leader, with one byte for each syndrome. The leaders themselves can be
/// reconstructed from the table.
/// </summary>
/// <remarks>
/// The table is built by dynamic programming. Using only the identity columns of H, a syndrome needs as many errors as
/// it has nonzero symbols. Each remaining column then gets one pass. In that pass a syndrome's weight is lowered to one
/// more than the weight of any syndrome that differs from it by a multiple of the column.
/// </remarks>
internal sealed class CosetWeights
{
    private const int MaxCosets = 1 << 26;
    private const long MaxBinarySteps = 1L << 33;
    private const long MaxOtherSteps = 1L << 28;

    private readonly LinearCode _code;
    private readonly FiniteField _field;
    private readonly Memory<byte> _weights;

    public CosetWeights(LinearCode code)
    {
        (_code, _field) = (code, code.Field);
        _weights = AlignedMemory.Allocate((int)BigInteger.Pow(_field.Order, code.Redundancy));
        Span<byte> weights = _weights.Span;
        weights[0] = 0;
        for (int known = 1; known < weights.Length; known *= _field.Order)
        {
            for (int digit = 1; digit < _field.Order; digit++)
            {
                CosetWeightOperations.CopyPlusOne(weights[..known], weights[(digit * known)..]);
            }
        }

        foreach (int position in code.InformationSet)
        {
            Relax(code.ReducedColumns.Row(position));
        }
    }

    public static bool IsAffordable(LinearCode code)
    {
        BigInteger cosets = BigInteger.Pow(code.Field.Order, code.Redundancy);
        return cosets <= MaxCosets
            && cosets * code.Dimension <= (code.Field.Order == 2 ? MaxBinarySteps : MaxOtherSteps);
    }

    /// <summary>How many cosets have a leader of each weight, up to the covering radius.</summary>
    public BigInteger[] Count()
    {
        List<BigInteger> counts = [];
        for (int left = _weights.Length; left > 0; left -= (int)counts[^1])
        {
            counts.Add(_weights.Span.Count((byte)counts.Count));
        }

        return [.. counts];
    }

    /// <summary>
    /// Returns the leader of a word's coset. Among error patterns of minimum weight, it chooses the one whose errors
    /// lie furthest left.
    /// </summary>
    public int[] Leader(ReadOnlySpan<int> word)
    {
        ReadOnlySpan<byte> weights = _weights.Span;
        int[] leader = new int[_code.Length], syndrome = _code.ReducedSyndrome(word), rest = new int[syndrome.Length];
        for (int position = 0, weight = weights[Index(syndrome)]; weight > 0; position++)
        {
            for (int value = 1; value < _field.Order && leader[position] == 0; value++)
            {
                syndrome.CopyTo(rest, 0);
                _field.SubtractMultiple(rest, value, _code.ReducedColumns.Row(position));
                if (weights[Index(rest)] < weight)
                {
                    (leader[position], syndrome, rest, weight) = (value, rest, syndrome, weight - 1);
                }
            }
        }

        return leader;
    }

    private int Index(ReadOnlySpan<int> syndrome) => Vectors.Number(_field, syndrome);

    private void Relax(ReadOnlySpan<int> column)
    {
        int q = _field.Order, height = column.Length;
        if (q == 2)
        {
            CosetWeightOperations.Relax(_weights.Span, Index(column));
        }
        else if (column.ContainsAnyExcept(0))
        {
            int[] multiples = new int[height * q];
            for (int entry = 0; entry < multiples.Length; entry++)
            {
                multiples[entry] = _field.Multiply(column[entry / q], entry % q);
            }

            RelaxLines(new int[(height + 1) * q], multiples, column.IndexOfAnyExcept(0));
        }
    }

    // The syndromes form lines: sets of q syndromes that differ by multiples of the column. Exactly one syndrome on
    // each line is zero at the pivot. This method builds each line's table indexes digit by digit, and each level of
    // the recursion uses q entries of both spans.
    private void RelaxLines(Span<int> indexes, ReadOnlySpan<int> multiples, int pivot)
    {
        int q = _field.Order;
        ReadOnlySpan<int> line = indexes[..q];
        if (multiples.IsEmpty)
        {
            Span<byte> weights = _weights.Span;
            int minWeight = byte.MaxValue;
            foreach (int index in line)
            {
                minWeight = Math.Min(minWeight, weights[index]);
            }

            foreach (int index in line)
            {
                weights[index] = (byte)Math.Min(weights[index], minWeight + 1);
            }

            return;
        }

        for (int digit = 0; digit < (pivot == 0 ? 1 : q); digit++)
        {
            for (int factor = 0; factor < q; factor++)
            {
                indexes[q + factor] = (line[factor] * q) + _field.Add(digit, multiples[factor]);
            }

            RelaxLines(indexes[q..], multiples[q..], pivot - 1);
        }
    }
}
