using System.Buffers;
using System.Runtime.CompilerServices;

namespace FecStream.Kernels;

/// <summary>Runs a <see cref="ButterflyNetwork"/> with vectors. Rows are at least one vector long.</summary>
/// <remarks>
/// All steps are run on one narrow tile of columns before the next, so that the scratch rows, which are only a tile
/// wide, stay in the nearest caches. Each input is then read from memory once and each output written once.
/// </remarks>
internal static unsafe class ButterflyNetworkLoop<TVector, TOperations>
    where TVector : unmanaged
    where TOperations : struct, IVectorOperations<TVector>
{
    private const int ScratchBytes = 32 * 1024;

    // Row addresses are resolved once for each range of this many columns. The row of zeroes and the row for discarded
    // output have this length too.
    private const int ColumnsInARange = 8 * 1024;

    public static void Run(
        ButterflyNetwork network, ReadOnlySpan<Memory<byte>> inputs, ReadOnlySpan<Memory<byte>> outputs, int length)
    {
        using PinnedRows pinnedInputs = new(inputs);
        using PinnedRows pinnedOutputs = new(outputs);
        int tile = Math.Max(ScratchBytes / network.ScratchRows, AlignedMemory.CacheLine) & -AlignedMemory.CacheLine;
        int scratchBytes = tile * network.ScratchRows;
        int stepCount = network.Steps.Length;
        byte[] work = ArrayPool<byte>.Shared.Rent(
            AlignedMemory.CacheLine + scratchBytes + (2 * ColumnsInARange)
                + (stepCount * sizeof(ResolvedButterflyStep)));
        fixed (byte* start = work, tables = network.Tables)
        {
            byte* scratch = start + (-(nint)start & (AlignedMemory.CacheLine - 1));
            byte* zeroes = scratch + scratchBytes, discard = zeroes + ColumnsInARange;
            Banks banks = new(pinnedInputs, pinnedOutputs, scratch, tile, zeroes, discard);
            ResolvedButterflyStep* steps = (ResolvedButterflyStep*)(discard + ColumnsInARange);
            new Span<byte>(banks.Zeroes, Math.Min(length, ColumnsInARange)).Clear();
            for (int done = 0; done < length; done += ColumnsInARange)
            {
                int first = Math.Min(done, length - sizeof(TVector));
                int width = Math.Min(ColumnsInARange, length - first);
                Resolve(network.Steps, banks, first, tables, steps);
                if (network.IsSumOfFours)
                {
                    Butterflies<TVector, TOperations>.SumOfFours(steps, stepCount, width);
                }
                else
                {
                    RunColumnRange(steps, stepCount, width, tile);
                }
            }
        }

        ArrayPool<byte>.Shared.Return(work);
    }

    private static void Resolve(
        ButterflyStep[] steps, in Banks banks, int column, byte* tables, ResolvedButterflyStep* resolved)
    {
        foreach (ButterflyStep step in steps)
        {
            resolved->Tables = tables;
            resolved->Run = Butterflies<TVector, TOperations>.For(step);
            banks.Resolve(step.Sources, column, banks.Zeroes, &resolved->Sources);
            banks.Resolve(step.Addends ?? [], column, banks.Zeroes, &resolved->Addends);
            banks.Resolve(step.Targets, column, banks.Discard, &resolved->Targets);
            tables += step.Factors.Length * MultiplicationTables.EntrySize;
            resolved++;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void RunColumnRange(ResolvedButterflyStep* steps, int stepCount, nint length, nint tile)
    {
        for (nint done = 0; done < length;)
        {
            nint column = Math.Min(done, length - sizeof(TVector));
            nint width = Math.Min(tile, length - column) & -sizeof(TVector);
            for (ResolvedButterflyStep* step = steps; step < steps + stepCount; step++)
            {
                step->Run(step, column, width);
            }

            done = column + width;
        }
    }

    /// <summary>The memory behind each <see cref="RowBufferKind"/>, used to turn row addresses into pointers.</summary>
    private readonly ref struct Banks(
        PinnedRows inputs, PinnedRows outputs, byte* scratch, int tile, byte* zeroes, byte* discard)
    {
        private readonly PinnedRows _inputs = inputs;
        private readonly PinnedRows _outputs = outputs;

        public byte* Zeroes => zeroes;

        public byte* Discard => discard;

        public void Resolve(RowAddress[] addresses, int column, byte* fallback, RowPointers* resolved)
        {
            resolved->ColumnMask = addresses is [{ Bank: RowBufferKind.Scratch }, ..] ? 0 : -1;
            for (int i = 0; i < addresses.Length; i++)
            {
                (RowBufferKind bank, int index) = addresses[i];
                resolved->Starts[i] = (long)(bank switch
                {
                    RowBufferKind.Scratch => scratch + (index * tile),
                    RowBufferKind.Input => _inputs[index] + column,
                    RowBufferKind.Output => _outputs[index] + column,
                    _ => fallback,
                });
            }
        }
    }
}
