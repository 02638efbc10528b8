namespace FecStream.Streaming;

/// <summary>Which cell lies where in the input.</summary>
/// <param name="Codec">Its stripe.</param>
/// <param name="Index">Its number in the stripe.</param>
/// <param name="Start">
/// Where the stored cell begins. It is negative if the input begins in the middle of the cell.
/// </param>
internal readonly record struct CellPlace(CellCodec Codec, int Index, long Start)
{
    public StripeLabel Label => Codec.Label;

    public int Size => Label.Layout.CellSize;

    public long End => Start + Size;

    public long HeaderStart => Start + Label.Layout.Rotation(Index);

    public bool IsLastOfStripe => Index == Label.Layout.Cells - 1;

    /// <summary>Where its stripe would begin in the input, if nothing had been inserted, deleted or moved.</summary>
    public long Origin => Start - ((long)Index * Size);

    /// <summary>The place of the cell so many further on in the same stripe, or further back.</summary>
    public CellPlace Plus(int cells) => new(Codec, Index + cells, Start + ((long)cells * Size));
}
