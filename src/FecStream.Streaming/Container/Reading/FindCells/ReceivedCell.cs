using System.Collections;
using FecStream.Ladder;

namespace FecStream.Streaming;

/// <summary>A cell as it was found in the input. The default value is a cell that is absent.</summary>
internal struct ReceivedCell
{
    public Memory<byte> Payload;
    public BitArray? ErasedBytes;

    /// <summary>Null if the header was unreadable, so that the cell is known only by its place.</summary>
    public uint? Checksum;

    /// <summary>A cell is at best a suspect until the decoder has tested it.</summary>
    public RowState State;

    public bool HeaderWasCorrected;
}
