namespace FecStream.Kernels;

/// <summary>Where a step of a network reads or writes.</summary>
internal enum RowBank
{
    /// <summary>Reads as zeroes; what is written here is dropped.</summary>
    None,
    Input,
    Output,

    /// <summary>Holds values between steps. It must be written before it is read.</summary>
    Scratch,
}

internal readonly record struct RowAddress(RowBank Bank, int Index);

/// <summary>
/// Two or three layers of an FFT on 4 or 8 rows, few enough to stay in registers: load, run the butterflies, add,
/// store.
/// </summary>
/// <remarks>
/// Layer j pairs rows that are 2^j apart. A forward butterfly is <c>a += factor * b; b += a</c>, and runs from the top
/// layer down; an inverse step undoes that.
/// </remarks>
/// <param name="Inverse">Whether this is a step of the inverse transform.</param>
/// <param name="Factors">One for each block of 2^(j+1) rows of each layer j, layer 0 first.</param>
/// <param name="Sources">The rows to load.</param>
/// <param name="Addends">
/// Rows to add to the results, or null. Like the targets, they are all scratch or none is.
/// </param>
/// <param name="Targets">The rows to store.</param>
internal sealed record ButterflyStep(
    bool Inverse, byte[] Factors, RowAddress[] Sources, RowAddress[]? Addends, RowAddress[] Targets);

/// <summary>
/// An FFT written out as data. The mathematics is then stated once, by whoever builds the network, and each kernel
/// is free to choose the order in which it walks through memory.
/// </summary>
internal sealed class ButterflyNetwork(int inputs, int outputs, int scratchRows, ButterflyStep[] steps)
{
    public int Inputs => inputs;

    public int Outputs => outputs;

    public int ScratchRows => scratchRows;

    public ButterflyStep[] Steps => steps;

    /// <summary>The <see cref="FactorTables"/> entries of all steps, in the order of use.</summary>
    public byte[] Tables { get; } = FactorTables.Gather(steps);

    /// <summary>
    /// The builder's word that the steps only add up inverse steps on four inputs each, and send that sum through one
    /// forward step to the outputs. A kernel may then do without the scratch rows.
    /// </summary>
    public bool IsSumOfFours { get; init; }
}
