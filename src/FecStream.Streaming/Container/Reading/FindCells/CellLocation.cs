namespace FecStream.Streaming;

/// <summary>Identifies a cell by its stripe and index, and gives its position in the input.</summary>
/// <param name="Codec">The codec of the cell's stripe, which holds the stripe's label.</param>
/// <param name="Index">The cell's index in the stripe.</param>
/// <param name="Start">
/// Where the stored cell begins. It is negative if the input begins in the middle of the cell.
/// </param>
internal readonly record struct CellLocation(CellCodec Codec, int Index, long Start)
{
    public StripeLabel Label => Codec.Label;

    public int Size => Label.Layout.CellSize;

    public long End => Start + Size;

    public long HeaderStart => Start + Label.Layout.Rotation(Index);

    public bool IsLastOfStripe => Index == Label.Layout.Cells - 1;

    /// <summary>
    /// Where the cell's stripe would begin in the input, if nothing had been inserted, deleted or moved.
    /// </summary>
    public long Origin => Start - ((long)Index * Size);

    /// <summary>The place of the cell that is a given number of cells later (or earlier) in the same stripe.</summary>
    public CellLocation Plus(int cells) => new(Codec, Index + cells, Start + ((long)cells * Size));
}
