using System.Buffers.Binary;
using System.IO.Hashing;
using FecStream.Kernels;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>The 48 bytes with which each block of a shard says where it belongs.</summary>
/// <param name="Layout">The version and its code.</param>
/// <param name="Row">Which shard this is, from 0. The data rows come first.</param>
/// <param name="Block">The block's number in its shard, from 0.</param>
/// <param name="DataLength">The bytes of data in the block's stripe.</param>
/// <param name="Checksum">The CRC-32 of the payload, before it is masked.</param>
internal readonly record struct ShardHeader(ShardLayout Layout, int Row, long Block, int DataLength, uint Checksum)
{
    public const int Size = CellHeader.Size;

    /// <summary>The offset of the row. The bytes before it are the same in every block of a version.</summary>
    public const int RowAt = 25;

    private const byte FormatVersion = 1;
    private const int FormatVersionAt = 4;
    private const int FlagsAt = 5;
    private const int VersionAt = 6;
    private const int NeededAt = 22;
    private const int ShardsAt = 23;
    private const int BlocksInAStripeAt = 24;
    private const int BlockAt = 26;
    private const int DataLengthAt = 32;
    private const int ChecksumAt = 36;
    private const int ParityAt = CellHeader.ParityAt;

    // With this limit, every position in the data and in a shard fits a signed 64-bit number.
    private const long MaxBlocks = 1L << 42;

    public static ReadOnlySpan<byte> Mark => [0xFE, 0xC5, 0x5D, 0x9A];

    public long Stripe => Block / Layout.BlocksInAStripe;

    /// <summary>The length of all the data, if the block is in the last stripe; otherwise null.</summary>
    public long? TotalLength => DataLength < Layout.FullStripe ? (Stripe * Layout.FullStripe) + DataLength : null;

    public bool IsOfShard(ShardLayout layout, int row) => Row == row && Layout == layout;

    /// <summary>By how many bytes the block lies after its right position, if it was found at this offset.</summary>
    public long ShiftAt(long offset) => offset - (Block * ShardLayout.BlockSize);

    /// <summary>Whether a header that is a codeword needs a newer reader.</summary>
    public static bool IsOfNewerFormat(ReadOnlySpan<byte> header) =>
        header.StartsWith(Mark) && (header[FormatVersionAt] != FormatVersion || header[FlagsAt] != 0);

    /// <summary>Reads a header that is a codeword. Returns null if it is not valid.</summary>
    /// <param name="header">The bytes.</param>
    /// <param name="expected">A layout to reuse if the header has the same, which saves an allocation.</param>
    public static ShardHeader? Read(ReadOnlySpan<byte> header, ShardLayout? expected)
    {
        if (!header.StartsWith(Mark) || IsOfNewerFormat(header))
        {
            return null;
        }

        Guid version = new(header[VersionAt..NeededAt], bigEndian: true);
        (int needed, int shards, int blocks) = (header[NeededAt], header[ShardsAt], header[BlocksInAStripeAt]);
        bool isExpected = version == expected?.Version
            && needed == expected.Needed && shards == expected.Shards && blocks == expected.BlocksInAStripe;
        ShardLayout layout = isExpected ? expected! : new(version, needed, shards, blocks);
        long block = LittleEndian.Read(header[BlockAt..DataLengthAt]);
        long length = LittleEndian.Read(header[DataLengthAt..ChecksumAt]);
        bool isValid = layout.IsValid && header[RowAt] < shards && block < MaxBlocks
            && length <= layout.FullStripe && block % blocks < layout.BlockCount((int)length);
        uint checksum = BinaryPrimitives.ReadUInt32LittleEndian(header[ChecksumAt..]);
        return isValid ? new ShardHeader(layout, header[RowAt], block, (int)length, checksum) : null;
    }

    /// <summary>Writes the bytes before <see cref="RowAt"/>.</summary>
    public static void WriteLayout(Span<byte> header, ShardLayout layout)
    {
        Mark.CopyTo(header);
        (header[FormatVersionAt], header[FlagsAt]) = (FormatVersion, 0);
        layout.Version.TryWriteBytes(header[VersionAt..], bigEndian: true, out _);
        header[NeededAt] = (byte)layout.Needed;
        header[ShardsAt] = (byte)layout.Shards;
        header[BlocksInAStripeAt] = (byte)layout.BlocksInAStripe;
    }

    public void Write(Span<byte> header)
    {
        WritePosition(header);
        LittleEndian.Write(header[DataLengthAt..ChecksumAt], DataLength);
        BinaryPrimitives.WriteUInt32LittleEndian(header[ChecksumAt..], Checksum);
        BinaryPrimitives.WriteUInt64LittleEndian(header[ParityAt..], CellHeader.Code.Parity(header[..ParityAt]));
    }

    /// <summary>
    /// Copies a payload, and masks or unmasks it. The mask depends only on where the block belongs, so a block whose
    /// header is lost can still be unmasked.
    /// </summary>
    public void Mask(ReadOnlySpan<byte> payload, Span<byte> target)
    {
        Span<byte> position = stackalloc byte[DataLengthAt];
        WritePosition(position);
        ByteRowOperations.XorWithCounter(payload, target, XxHash3.HashToUInt64(position), CellCodec.MaskStep);
    }

    private void WritePosition(Span<byte> header)
    {
        WriteLayout(header, Layout);
        header[RowAt] = (byte)Row;
        LittleEndian.Write(header[BlockAt..DataLengthAt], Block);
    }
}
