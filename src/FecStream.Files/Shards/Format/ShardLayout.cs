using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>
/// What all the shards from one split have in common: the ID of that version, the code and the size of a stripe.
/// docs/shard-format.md describes the layout.
/// </summary>
/// <param name="Version">A version 7 UUID, so that a later version compares as greater.</param>
/// <param name="Needed">K, the number of data rows.</param>
/// <param name="Shards">n, the number of rows.</param>
/// <param name="BlocksInAStripe">How many blocks each shard has in a full stripe.</param>
internal sealed record ShardLayout(Guid Version, int Needed, int Shards, int BlocksInAStripe)
{
    public const int MaxShards = 255;

    /// <summary>The size of a stored block. It is one sector, so that a bad sector costs one block.</summary>
    public const int BlockSize = Disk.Sector;

    public const int PayloadSize = BlockSize - ShardHeader.Size;

    /// <summary>The limit on the blocks of a stripe in all shards together, which bounds a reader's memory.</summary>
    private const int MaxBlocksInAllShards = 4096;

    private static readonly long LatestTime = DateTimeOffset.MaxValue.ToUnixTimeMilliseconds();

    public bool IsValid =>
        Needed >= 1 && Needed < Shards && BlocksInAStripe >= 1 && Shards * BlocksInAStripe <= MaxBlocksInAllShards;

    /// <summary>The bytes of data in every stripe but the last, which always has fewer.</summary>
    public int FullStripe => (Needed * BlocksInAStripe * PayloadSize) - Digest.Size;

    /// <summary>The bytes that a full stripe takes in one shard.</summary>
    public int SegmentSize => BlocksInAStripe * BlockSize;

    /// <summary>The time in the version's ID.</summary>
    public DateTimeOffset Created => DateTimeOffset.FromUnixTimeMilliseconds(Math.Min(Milliseconds, LatestTime));

    private long Milliseconds => Convert.ToInt64(Version.ToString("N")[..12], 16);

    /// <summary>Plans a new version. It is later than the one that it replaces, even if the clock is not.</summary>
    public static ShardLayout Create(int needed, int shards, ShardLayout? replaced)
    {
        long time = Math.Max(DateTimeOffset.UtcNow.ToUnixTimeMilliseconds(), (replaced?.Milliseconds ?? 0) + 1);
        Guid version = time <= LatestTime
            ? Guid.CreateVersion7(DateTimeOffset.FromUnixTimeMilliseconds(time))
            : throw new IOException("A stored shard claims a time that no version can follow. Use another name.");

        // A stripe of about 2 MiB stays in the processor's cache, and at least 64 KiB keeps each read efficient.
        return new ShardLayout(version, needed, shards, Math.Clamp(512 / shards, 16, 64));
    }

    public bool IsNewerThan(ShardLayout other) => Version > other.Version;

    /// <summary>The length of each row in a stripe that has this many bytes of data.</summary>
    public int RowLength(int dataLength) => (dataLength + Digest.Size + Needed - 1) / Needed;

    public int BlockCount(int dataLength) => (RowLength(dataLength) + PayloadSize - 1) / PayloadSize;

    /// <summary>The bytes that a stripe with this many bytes of data takes in one shard.</summary>
    public int StoredLength(int dataLength) => RowLength(dataLength) + (BlockCount(dataLength) * ShardHeader.Size);

    /// <summary>The size of each shard's file, for data of this length.</summary>
    public long FileSize(long length) => (length / FullStripe * SegmentSize) + StoredLength((int)(length % FullStripe));
}
