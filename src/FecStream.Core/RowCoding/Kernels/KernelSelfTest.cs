namespace FecStream.Kernels;

/// <summary>
/// Compares a vector kernel with the scalar kernel before it is used. Otherwise, wrong parity from a faulty compiler,
/// emulator or processor would go unnoticed until a repair needed it.
/// </summary>
internal static class KernelSelfTest
{
    private const int Inputs = 8;
    private const int Outputs = 9;

    // The test rows hold one whole vector of the widest kind (64 bytes) and a partial vector.
    private const int Length = 67;

    public static bool Passes(RowKernel kernel)
    {
        Random random = new(1);
        Memory<byte>[] inputs = Rows(random, Inputs), expected = Rows(random, Outputs), actual = Rows(random, Outputs);

        byte[] matrix = Bytes(random, Inputs * Outputs);
        ScalarKernel.Instance.Multiply(matrix, inputs, expected);
        kernel.Multiply(matrix, inputs, actual);
        return Same(expected, actual) && Agree(EveryKindOfStep(random)) && Agree(SumOfFours(random));

        bool Agree(ButterflyNetwork network)
        {
            ScalarKernel.Instance.Transform(network, inputs, expected.AsSpan(0, network.Outputs));
            kernel.Transform(network, inputs, actual.AsSpan(0, network.Outputs));
            return Same(expected, actual);
        }
    }

    private static ButterflyNetwork SumOfFours(Random random)
    {
        RowAddress[] inputs = Addresses(RowBufferKind.Input, Inputs), sum = Addresses(RowBufferKind.Scratch, 4);
        ButterflyStep[] steps =
        [
            new(Inverse: true, Bytes(random, 3), inputs[..4], Addends: null, sum),
            new(Inverse: true, Bytes(random, 3), inputs[4..], Addends: sum, sum),
            new(Inverse: false, Bytes(random, 3), sum, Addends: null, Addresses(RowBufferKind.Output, 4)),
        ];
        return new ButterflyNetwork(Inputs, outputs: 4, scratchRows: 4, steps) { IsSumOfFours = true };
    }

    // Each step is invertible and feeds the next, so a fault in any of them shows in the outputs.
    private static ButterflyNetwork EveryKindOfStep(Random random)
    {
        ButterflyStep[] steps = new ButterflyStep[8];
        for (int kind = 0; kind < steps.Length; kind++)
        {
            int rows = kind is >= 1 and <= 4 ? 4 : 8;
            steps[kind] = new ButterflyStep(
                Inverse: (kind & 1) != 0,
                Bytes(random, rows - 1),
                Sources: Addresses(kind == 0 ? RowBufferKind.Input : RowBufferKind.Scratch, rows),
                Addends: (kind & 2) != 0 ? Addresses(RowBufferKind.Input, rows) : null,
                Targets: Addresses(kind == steps.Length - 1 ? RowBufferKind.Output : RowBufferKind.Scratch, rows));
        }

        return new ButterflyNetwork(Inputs, outputs: 8, scratchRows: 8, steps);
    }

    private static RowAddress[] Addresses(RowBufferKind bank, int count)
    {
        RowAddress[] addresses = new RowAddress[count];
        for (int row = 0; row < count; row++)
        {
            addresses[row] = new RowAddress(bank, row);
        }

        return addresses;
    }

    private static Memory<byte>[] Rows(Random random, int count)
    {
        Memory<byte>[] rows = new Memory<byte>[count];
        for (int row = 0; row < count; row++)
        {
            rows[row] = Bytes(random, Length);
        }

        return rows;
    }

    private static byte[] Bytes(Random random, int count)
    {
        byte[] bytes = new byte[count];
        random.NextBytes(bytes);
        return bytes;
    }

    private static bool Same(Memory<byte>[] expected, Memory<byte>[] actual)
    {
        for (int row = 0; row < expected.Length; row++)
        {
            if (!expected[row].Span.SequenceEqual(actual[row].Span))
            {
                return false;
            }
        }

        return true;
    }
}
