using System.Buffers.Binary;
using System.IO.Hashing;
using FecStream.Codes;
using FecStream.Kernels;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>
/// The rows of one stripe in memory, one for each shard. The data rows lie end to end, and hold the data, its digest
/// and padding. One instance is reused for each stripe in turn.
/// </summary>
internal sealed class ShardStripe(ShardLayout layout)
{
    private readonly Memory<byte> _memory =
        AlignedMemory.Allocate(layout.Shards * layout.BlocksInAStripe * ShardLayout.PayloadSize);

    private readonly XxHash128 _hash = new();

    public ShardLayout Layout => layout;

    public ReedSolomonCode Code { get; } =
        ReedSolomonCode.WithoutUnstoredParity(layout.Needed, layout.Shards - layout.Needed);

    public Memory<byte>[] Rows { get; } = new Memory<byte>[layout.Shards];

    public long Number { get; private set; }

    public int DataLength { get; private set; }

    public int BlockCount => layout.BlockCount(DataLength);

    public bool IsLast => DataLength < layout.FullStripe;

    /// <summary>The position of the stripe's first byte in the whole data.</summary>
    public long Offset => Number * layout.FullStripe;

    public Span<byte> Data => _memory.Span[..DataLength];

    // The bytes of the data rows after the data: the digest, then zeroes.
    private Span<byte> Trailer => _memory.Span[DataLength..(layout.Needed * Rows[0].Length)];

    /// <summary>Divides the memory into rows for a stripe. The memory's contents do not change.</summary>
    public void Begin(long number, int dataLength)
    {
        (Number, DataLength) = (number, dataLength);
        int rowLength = layout.RowLength(dataLength);
        for (int row = 0; row < Rows.Length; row++)
        {
            Rows[row] = _memory.Slice(row * rowLength, rowLength);
        }
    }

    /// <summary>The part of a row that one block carries. It is shorter than usual in a shard's last block.</summary>
    public Memory<byte> Payload(int row, int block)
    {
        Memory<byte> rest = Rows[row][(block * ShardLayout.PayloadSize)..];
        return rest[..Math.Min(rest.Length, ShardLayout.PayloadSize)];
    }

    /// <summary>Adds the digest and the padding to the data.</summary>
    public void WriteTrailer()
    {
        Trailer.Clear();
        ComputeDigest(Trailer);
    }

    /// <summary>Whether the digest confirms the data. If so the padding, which it does not cover, is reset.</summary>
    public bool Confirm()
    {
        Span<byte> digest = stackalloc byte[Digest.Size];
        ComputeDigest(digest);
        if (!Trailer.StartsWith(digest))
        {
            return false;
        }

        Trailer[Digest.Size..].Clear();
        return true;
    }

    public void ComputeParity() => Code.Encode(Rows);

    /// <summary>Writes one row's blocks as they are stored, and returns their length.</summary>
    public int WriteBlocks(int row, Span<byte> stored)
    {
        for (int block = 0; block < BlockCount; block++)
        {
            ReadOnlySpan<byte> payload = Payload(row, block).Span;
            Span<byte> target = stored[(block * ShardLayout.BlockSize)..];
            ShardHeader header = HeaderOf(row, block) with { Checksum = FastCrc32.Hash(payload) };
            header.Write(target);
            header.Mask(payload, target[ShardHeader.Size..]);
        }

        return layout.StoredLength(DataLength);
    }

    /// <summary>Unmasks a stored block into its row, and returns the payload as it was stored.</summary>
    public ReadOnlySpan<byte> ReadBlock(int row, int block, ReadOnlySpan<byte> stored)
    {
        Span<byte> payload = Payload(row, block).Span;
        ReadOnlySpan<byte> masked = stored.Slice(ShardHeader.Size, payload.Length);
        HeaderOf(row, block).Mask(masked, payload);
        return masked;
    }

    private ShardHeader HeaderOf(int row, int block) =>
        new(layout, row, (Number * layout.BlocksInAStripe) + block, DataLength, Checksum: 0);

    // The digest covers the version and the stripe's number, so data from elsewhere is never confirmed.
    private void ComputeDigest(Span<byte> digest)
    {
        Span<byte> position = stackalloc byte[ShardHeader.RowAt + sizeof(long)];
        ShardHeader.WriteLayout(position, layout);
        BinaryPrimitives.WriteInt64LittleEndian(position[ShardHeader.RowAt..], Number);
        _hash.Append(Data);
        _hash.Append(position);
        _hash.GetHashAndReset(digest);
    }
}
