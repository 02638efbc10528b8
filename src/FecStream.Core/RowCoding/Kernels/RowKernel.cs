namespace FecStream.Kernels;

/// <summary>
/// An implementation of the two operations that do all bulk arithmetic on rows of GF(256) symbols: a matrix product and
/// a butterfly network. Every kernel gives the same bytes as <see cref="ScalarKernel"/>.
/// </summary>
/// <remarks>
/// Both operations overwrite their outputs and do not change their inputs, and no output may overlap another row. A
/// vector kernel can therefore handle a row of any length by making its last vector overlap the one before.
/// </remarks>
internal abstract class RowKernel
{
    public abstract string Name { get; }

    /// <summary>Sets output i to the sum over j of matrix[i * inputs.Length + j] times input j.</summary>
    /// <remarks>
    /// To multiply in another field whose symbols divide a byte, pass that field's <see cref="MultiplicationTables"/>
    /// as
    /// <paramref name="tables"/>.
    /// </remarks>
    public void Multiply(
        ReadOnlySpan<byte> matrix, ReadOnlySpan<Memory<byte>> inputs, ReadOnlySpan<Memory<byte>> outputs,
        byte[]? tables = null)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(matrix.Length, inputs.Length * outputs.Length);
        if (!outputs.IsEmpty)
        {
            MultiplyRows(matrix, tables, inputs, outputs, CommonLength(inputs, outputs));
        }
    }

    /// <summary>Applies a butterfly network to every column of the inputs.</summary>
    public void Transform(
        ButterflyNetwork network, ReadOnlySpan<Memory<byte>> inputs, ReadOnlySpan<Memory<byte>> outputs)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(inputs.Length, network.Inputs);
        ArgumentOutOfRangeException.ThrowIfNotEqual(outputs.Length, network.Outputs);
        TransformRows(network, inputs, outputs, CommonLength(inputs, outputs));
    }

    public override string ToString() => Name;

    protected abstract void MultiplyRows(
        ReadOnlySpan<byte> matrix, byte[]? tables, ReadOnlySpan<Memory<byte>> inputs,
        ReadOnlySpan<Memory<byte>> outputs,
        int length);

    protected abstract void TransformRows(
        ButterflyNetwork network, ReadOnlySpan<Memory<byte>> inputs, ReadOnlySpan<Memory<byte>> outputs, int length);

    // Checks that all rows have the same length. The vector kernels use pointers and make no bounds checks of their
    // own.
    private static int CommonLength(ReadOnlySpan<Memory<byte>> inputs, ReadOnlySpan<Memory<byte>> outputs)
    {
        int length = outputs[0].Length;
        bool sameLength = true;
        foreach (Memory<byte> row in inputs)
        {
            sameLength &= row.Length == length;
        }

        foreach (Memory<byte> row in outputs)
        {
            sameLength &= row.Length == length;
        }

        return sameLength ? length : throw new ArgumentException("The rows differ in length.", nameof(inputs));
    }
}
