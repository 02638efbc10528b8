namespace FecStream.Kernels;

/// <summary>The set of rows that a step of a butterfly network reads from or writes to.</summary>
internal enum RowBufferKind
{
    /// <summary>No row: reading gives zeroes, and writing has no effect.</summary>
    None,
    Input,
    Output,

    /// <summary>
    /// Temporary rows that hold values between steps. A scratch row must be written before it is read.
    /// </summary>
    Scratch,
}

/// <summary>Identifies an input, output or scratch row of a butterfly network.</summary>
internal readonly record struct RowAddress(RowBufferKind Bank, int Index);

/// <summary>
/// Two or three layers of an FFT on 4 or 8 rows, which are few enough to stay in registers. A step loads its source
/// rows, runs the butterflies, optionally adds other rows, and stores the results.
/// </summary>
/// <remarks>
/// Layer j pairs rows that are 2^j apart. A forward butterfly is <c>a += factor * b; b += a</c>, and a forward step
/// runs its layers from the highest to the lowest. An inverse step undoes a forward step.
/// </remarks>
/// <param name="Inverse">Whether this is a step of the inverse transform.</param>
/// <param name="Factors">
/// The twiddle factors: one for each block of 2^(j+1) rows of each layer j, layer 0 first.
/// </param>
/// <param name="Sources">The rows to load.</param>
/// <param name="Addends">
/// Rows to add to the results, or null. Either all of them are scratch rows or none is, and the same rule applies to
/// the targets.
/// </param>
/// <param name="Targets">The rows to store.</param>
internal sealed record ButterflyStep(
    bool Inverse, byte[] Factors, RowAddress[] Sources, RowAddress[]? Addends, RowAddress[] Targets);

/// <summary>
/// An FFT described as a list of steps. The mathematics is stated once, in the code that builds the network, and each
/// kernel chooses its own order of memory accesses.
/// </summary>
internal sealed class ButterflyNetwork(int inputs, int outputs, int scratchRows, ButterflyStep[] steps)
{
    public int Inputs => inputs;

    public int Outputs => outputs;

    public int ScratchRows => scratchRows;

    public ButterflyStep[] Steps => steps;

    /// <summary>The <see cref="MultiplicationTables"/> entries of all steps, in the order of use.</summary>
    public byte[] Tables { get; } = MultiplicationTables.Gather(steps);

    /// <summary>
    /// Set by the builder if the network only sums inverse steps of four inputs each, and passes the sum through one
    /// forward step to the outputs. A kernel can then keep the sum in registers instead of scratch rows.
    /// </summary>
    public bool IsSumOfFours { get; init; }
}
