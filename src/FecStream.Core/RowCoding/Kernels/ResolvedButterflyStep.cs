namespace FecStream.Kernels;

/// <summary>A <see cref="ButterflyStep"/> whose rows have been resolved to memory addresses.</summary>
internal unsafe struct ResolvedButterflyStep
{
    /// <summary>
    /// Runs the step on a tile, given its first column and a width that is a whole number of vectors.
    /// </summary>
    public delegate*<ResolvedButterflyStep*, nint, nint, void> Run;
    public byte* Tables;
    public RowPointers Sources;
    public RowPointers Addends;
    public RowPointers Targets;
}

/// <summary>The memory addresses of the source, addend or target rows of one step.</summary>
internal unsafe struct RowPointers
{
    public fixed long Starts[8];

    /// <summary>
    /// A mask for the column offset: all ones for rows that hold every column, and zero for scratch rows, which hold
    /// only the current tile.
    /// </summary>
    public nint ColumnMask;
}
