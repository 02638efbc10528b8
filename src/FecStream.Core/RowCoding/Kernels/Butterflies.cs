using System.Runtime.CompilerServices;

namespace FecStream.Kernels;

/// <summary>The inner loops of the FFT: one <see cref="ButterflyStep"/> on one tile, in registers.</summary>
internal static unsafe class Butterflies<TVector, TOperations>
    where TVector : unmanaged
    where TOperations : struct, IVectorOperations<TVector>
{
    // A Boolean passed as a type argument, so that the JIT compiles each combination into a loop without branches.
    private interface IChoice
    {
        static abstract bool Value { get; }
    }

    public static delegate*<ResolvedButterflyStep*, nint, nint, void> For(ButterflyStep step) =>
        (step.Inverse, step.Addends is not null) switch
        {
            (true, true) => For<Yes, Yes>(step),
            (true, false) => For<Yes, No>(step),
            (false, true) => For<No, Yes>(step),
            (false, false) => For<No, No>(step),
        };

    /// <summary>
    /// Runs all the steps of a <see cref="ButterflyNetwork.IsSumOfFours"/> network, keeping the sum in registers.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void SumOfFours(ResolvedButterflyStep* steps, int stepCount, nint length)
    {
        ResolvedButterflyStep* last = steps + stepCount - 1;
        for (nint next = 0; next < length; next += sizeof(TVector))
        {
            nint at = Math.Min(next, length - sizeof(TVector));
            TVector sumA = default, sumB = default, sumC = default, sumD = default;
            for (ResolvedButterflyStep* step = steps; step < last; step++)
            {
                TVector a = Load(step, 0, at), b = Load(step, 1, at), c = Load(step, 2, at), d = Load(step, 3, at);
                TwoLayers<Yes>(ref a, ref b, ref c, ref d, step->Tables, 0, 2);
                sumA = TOperations.Add(sumA, a);
                sumB = TOperations.Add(sumB, b);
                sumC = TOperations.Add(sumC, c);
                sumD = TOperations.Add(sumD, d);
            }

            TwoLayers<No>(ref sumA, ref sumB, ref sumC, ref sumD, last->Tables, 0, 2);
            Store<No>(last, 0, at, at, sumA);
            Store<No>(last, 1, at, at, sumB);
            Store<No>(last, 2, at, at, sumC);
            Store<No>(last, 3, at, at, sumD);
        }
    }

    private static delegate*<ResolvedButterflyStep*, nint, nint, void> For<TInverse, TAdd>(ButterflyStep step)
        where TInverse : struct, IChoice
        where TAdd : struct, IChoice => step.Sources.Length == 4 ? &Four<TInverse, TAdd> : &Eight<TInverse, TAdd>;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Four<TInverse, TAdd>(ResolvedButterflyStep* step, nint column, nint width)
        where TInverse : struct, IChoice
        where TAdd : struct, IChoice
    {
        byte* tables = step->Tables;
        nint from = column & step->Sources.ColumnMask;
        nint add = column & step->Addends.ColumnMask;
        nint to = column & step->Targets.ColumnMask;
        for (nint end = from + width; from < end;
            from += sizeof(TVector), add += sizeof(TVector), to += sizeof(TVector))
        {
            TVector a = Load(step, 0, from), b = Load(step, 1, from), c = Load(step, 2, from), d = Load(step, 3, from);
            TwoLayers<TInverse>(ref a, ref b, ref c, ref d, tables, 0, 2);
            Store<TAdd>(step, 0, add, to, a);
            Store<TAdd>(step, 1, add, to, b);
            Store<TAdd>(step, 2, add, to, c);
            Store<TAdd>(step, 3, add, to, d);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Eight<TInverse, TAdd>(ResolvedButterflyStep* step, nint column, nint width)
        where TInverse : struct, IChoice
        where TAdd : struct, IChoice
    {
        byte* tables = step->Tables;
        nint from = column & step->Sources.ColumnMask;
        nint add = column & step->Addends.ColumnMask;
        nint to = column & step->Targets.ColumnMask;
        for (nint end = from + width; from < end;
            from += sizeof(TVector), add += sizeof(TVector), to += sizeof(TVector))
        {
            TVector a = Load(step, 0, from), b = Load(step, 1, from), c = Load(step, 2, from), d = Load(step, 3, from);
            TVector e = Load(step, 4, from), f = Load(step, 5, from), g = Load(step, 6, from), h = Load(step, 7, from);
            if (TInverse.Value)
            {
                TwoLayers<TInverse>(ref a, ref b, ref c, ref d, tables, 0, 4);
                TwoLayers<TInverse>(ref e, ref f, ref g, ref h, tables, 2, 5);
            }

            Butterfly<TInverse>(ref a, ref e, tables, 6);
            Butterfly<TInverse>(ref b, ref f, tables, 6);
            Butterfly<TInverse>(ref c, ref g, tables, 6);
            Butterfly<TInverse>(ref d, ref h, tables, 6);
            if (!TInverse.Value)
            {
                TwoLayers<TInverse>(ref a, ref b, ref c, ref d, tables, 0, 4);
                TwoLayers<TInverse>(ref e, ref f, ref g, ref h, tables, 2, 5);
            }

            Store<TAdd>(step, 0, add, to, a);
            Store<TAdd>(step, 1, add, to, b);
            Store<TAdd>(step, 2, add, to, c);
            Store<TAdd>(step, 3, add, to, d);
            Store<TAdd>(step, 4, add, to, e);
            Store<TAdd>(step, 5, add, to, f);
            Store<TAdd>(step, 6, add, to, g);
            Store<TAdd>(step, 7, add, to, h);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void TwoLayers<TInverse>(
        ref TVector a, ref TVector b, ref TVector c, ref TVector d, byte* tables, int lowerFactors, int upperFactor)
        where TInverse : struct, IChoice
    {
        if (TInverse.Value)
        {
            Butterfly<TInverse>(ref a, ref b, tables, lowerFactors);
            Butterfly<TInverse>(ref c, ref d, tables, lowerFactors + 1);
        }

        Butterfly<TInverse>(ref a, ref c, tables, upperFactor);
        Butterfly<TInverse>(ref b, ref d, tables, upperFactor);
        if (!TInverse.Value)
        {
            Butterfly<TInverse>(ref a, ref b, tables, lowerFactors);
            Butterfly<TInverse>(ref c, ref d, tables, lowerFactors + 1);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Butterfly<TInverse>(ref TVector a, ref TVector b, byte* tables, int factor)
        where TInverse : struct, IChoice
    {
        if (TInverse.Value)
        {
            b = TOperations.Add(b, a);
        }

        a = TOperations.Add(a, TOperations.Multiply(b, tables + (factor * MultiplicationTables.EntrySize)));
        if (!TInverse.Value)
        {
            b = TOperations.Add(b, a);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Load(ResolvedButterflyStep* step, int row, nint at) =>
        Unsafe.ReadUnaligned<TVector>((byte*)step->Sources.Starts[row] + at);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store<TAdd>(ResolvedButterflyStep* step, int row, nint add, nint to, TVector value)
        where TAdd : struct, IChoice
    {
        if (TAdd.Value)
        {
            value = TOperations.Add(value, Unsafe.ReadUnaligned<TVector>((byte*)step->Addends.Starts[row] + add));
        }

        Unsafe.WriteUnaligned((byte*)step->Targets.Starts[row] + to, value);
    }

    /// <summary>The compile-time constant true.</summary>
    private readonly struct Yes : IChoice
    {
        public static bool Value => true;
    }

    /// <summary>The compile-time constant false.</summary>
    private readonly struct No : IChoice
    {
        public static bool Value => false;
    }
}
