using FecStream.Kernels;

namespace FecStream.Files;

/// <summary>The blocks that one shard has of one stripe, as they are stored, each in its right slot.</summary>
internal sealed class ShardSegment(ShardSource source, ShardLayout layout)
{
    public ShardSource Source => source;

    public Memory<byte> Bytes { get; } = AlignedMemory.Allocate(layout.SegmentSize);

    /// <summary>The header of each block; null where it is lost.</summary>
    public ShardHeader?[] Headers { get; } = new ShardHeader?[layout.BlocksInAStripe];

    /// <summary>The shard's row; null if no header has named it so far.</summary>
    public int? Row { get; set; }

    /// <summary>The stripe's length of data, according to the first header that was found.</summary>
    public int? DataLength { get; private set; }

    /// <summary>Whether some block was found away from its right position in the file.</summary>
    public bool IsShifted { get; set; }

    /// <summary>How many blocks the decoder, or a check, has found to be damaged.</summary>
    public int DamagedBlocks { get; set; }

    public int HeaderCount { get; private set; }

    public bool HasAllHeaders => DataLength is int length && HeaderCount == layout.BlockCount(length);

    public Span<byte> Block(int block) => Bytes.Span.Slice(block * ShardLayout.BlockSize, ShardLayout.BlockSize);

    public void Reset()
    {
        Array.Clear(Headers);
        (DataLength, IsShifted, DamagedBlocks, HeaderCount) = (null, false, 0, 0);
    }

    /// <summary>Records a block's header, unless it contradicts the earlier ones.</summary>
    public bool TryAdd(int block, ShardHeader header)
    {
        if ((Row ??= header.Row) != header.Row || (DataLength ??= header.DataLength) != header.DataLength)
        {
            return false;
        }

        Headers[block] = header;
        HeaderCount++;
        return true;
    }
}
