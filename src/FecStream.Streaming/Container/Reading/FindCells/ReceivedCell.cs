using System.Collections;
using FecStream.Ladder;

namespace FecStream.Streaming;

/// <summary>A cell as it was found in the input. The default value is a cell that is absent.</summary>
internal struct ReceivedCell
{
    public Memory<byte> Payload;
    public BitArray? ErasedBytes;

    /// <summary>
    /// The checksum from the header; null if the header was unreadable and the cell was inferred from its position.
    /// </summary>
    public uint? Checksum;

    /// <summary>
    /// The cell's row state. A received cell counts as having failed its checksum until the decoder has verified it.
    /// </summary>
    public RowState State;

    public bool HeaderWasCorrected;
}
