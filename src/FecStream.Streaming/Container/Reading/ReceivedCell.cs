using System.Collections;
using FecStream.Ladder;

namespace FecStream.Streaming;

/// <summary>A cell as it was found in the input.</summary>
internal sealed class ReceivedCell(StripeLabel label, int index, long position, Memory<byte> payload)
{
    public StripeLabel Label => label;

    public int Index => index;

    /// <summary>Where the stored cell begins in the input. It is negative if the input begins in the middle of the cell.</summary>
    public long Position => position;

    public long End => position + label.Layout.CellSize;

    /// <summary>Where its stripe would begin in the input, if nothing had been inserted, deleted or moved.</summary>
    public long Origin => position - ((long)index * label.Layout.CellSize);

    public Memory<byte> Payload => payload;

    public RowState State { get; set; }

    /// <summary>Null if the header was unreadable, so that the cell is known only by its place.</summary>
    public uint? Checksum { get; init; }

    public bool HeaderWasCorrected { get; init; }

    public BitArray? ErasedBytes { get; set; }
}
