namespace FecStream.Kernels;

/// <summary>
/// The two operations on rows of GF(256) symbols to which all bulk arithmetic is reduced. Every kernel gives the same
/// bytes as <see cref="ScalarKernel"/>.
/// </summary>
/// <remarks>
/// Both operations overwrite their outputs and leave their inputs alone, and no output may overlap another row.
/// That lets a vector kernel finish a row of any length by doing its last vector again.
/// </remarks>
internal abstract class RowKernel
{
    public abstract string Name { get; }

    /// <summary>Sets output i to the sum over j of matrix[i * inputs.Length + j] times input j.</summary>
    /// <remarks>The tables are the <see cref="FactorTables"/> of another field whose symbols divide a byte.</remarks>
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

    /// <summary>Sends every column through a network.</summary>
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

    // This is the only bounds check that the vector kernels get.
    private static int CommonLength(ReadOnlySpan<Memory<byte>> inputs, ReadOnlySpan<Memory<byte>> outputs)
    {
        int length = outputs[0].Length;
        bool alike = true;
        foreach (Memory<byte> row in inputs)
        {
            alike &= row.Length == length;
        }

        foreach (Memory<byte> row in outputs)
        {
            alike &= row.Length == length;
        }

        return alike ? length : throw new ArgumentException("The rows differ in length.", nameof(inputs));
    }
}
