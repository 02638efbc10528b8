using FecStream.Fields;

namespace FecStream.Kernels;

/// <summary>
/// The reference kernel. It computes the matrix product and the butterfly network one byte at a time, without vector
/// instructions.
/// </summary>
internal sealed class ScalarKernel : RowKernel
{
    public static ScalarKernel Instance { get; } = new();

    public override string Name => "scalar";

    protected override void MultiplyRows(
        ReadOnlySpan<byte> matrix, byte[]? tables, ReadOnlySpan<Memory<byte>> inputs,
        ReadOnlySpan<Memory<byte>> outputs,
        int length)
    {
        for (int i = 0; i < outputs.Length; i++)
        {
            outputs[i].Span.Clear();
            for (int j = 0; j < inputs.Length; j++)
            {
                byte factor = matrix[(i * inputs.Length) + j];
                if (tables is null)
                {
                    AddMultiple(outputs[i].Span, factor, inputs[j].Span);
                }
                else if (factor != 0)
                {
                    AddMultiple(
                        outputs[i].Span, tables.AsSpan(factor * MultiplicationTables.EntrySize), inputs[j].Span);
                }
            }
        }
    }

    protected override void TransformRows(
        ButterflyNetwork network, ReadOnlySpan<Memory<byte>> inputs, ReadOnlySpan<Memory<byte>> outputs, int length)
    {
        using RentedRows scratch = new(network.ScratchRows, length);
        using RentedRows registers = new(8, length);
        foreach (ButterflyStep step in network.Steps)
        {
            Span<Memory<byte>> rows = registers.Rows.AsSpan(0, step.Sources.Length);
            for (int i = 0; i < rows.Length; i++)
            {
                rows[i].Span.Clear();
                Find(step.Sources[i], inputs, outputs, scratch.Rows).CopyTo(rows[i].Span);
            }

            RunLayers(step, rows);
            for (int i = 0; i < rows.Length; i++)
            {
                if (step.Addends is not null)
                {
                    AddMultiple(rows[i].Span, 1, Find(step.Addends[i], inputs, outputs, scratch.Rows));
                }

                if (step.Targets[i].Bank != RowBufferKind.None)
                {
                    rows[i].Span.CopyTo(Find(step.Targets[i], inputs, outputs, scratch.Rows));
                }
            }
        }
    }

    private static void RunLayers(ButterflyStep step, Span<Memory<byte>> rows)
    {
        int layers = int.Log2(rows.Length);
        for (int turn = 0; turn < layers; turn++)
        {
            int layer = step.Inverse ? turn : layers - 1 - turn;
            int distance = 1 << layer;
            int factorsOfLowerLayers = rows.Length - (rows.Length >> layer);
            for (int i = 0; i < rows.Length; i++)
            {
                if ((i & distance) == 0)
                {
                    byte factor = step.Factors[factorsOfLowerLayers + (i / (2 * distance))];
                    Butterfly(step.Inverse, rows[i].Span, rows[i + distance].Span, factor);
                }
            }
        }
    }

    private static void Butterfly(bool inverse, Span<byte> a, Span<byte> b, byte factor)
    {
        if (inverse)
        {
            AddMultiple(b, 1, a);
            AddMultiple(a, factor, b);
        }
        else
        {
            AddMultiple(a, factor, b);
            AddMultiple(b, 1, a);
        }
    }

    private static void AddMultiple(Span<byte> sum, byte factor, ReadOnlySpan<byte> row)
    {
        for (int column = 0; column < row.Length; column++)
        {
            sum[column] ^= Gf256.Multiply(factor, row[column]);
        }
    }

    private static void AddMultiple(Span<byte> sum, ReadOnlySpan<byte> entry, ReadOnlySpan<byte> row)
    {
        for (int column = 0; column < row.Length; column++)
        {
            byte lowProduct = entry[MultiplicationTables.LowNibbles + (row[column] & 15)];
            byte highProduct = entry[MultiplicationTables.HighNibbles + (row[column] >> 4)];
            sum[column] ^= (byte)(lowProduct ^ highProduct);
        }
    }

    private static Span<byte> Find(
        RowAddress address, ReadOnlySpan<Memory<byte>> inputs, ReadOnlySpan<Memory<byte>> outputs,
        Memory<byte>[] scratch) =>
        address.Bank switch
        {
            RowBufferKind.Input => inputs[address.Index].Span,
            RowBufferKind.Output => outputs[address.Index].Span,
            RowBufferKind.Scratch => scratch[address.Index].Span,
            _ => [],
        };
}
