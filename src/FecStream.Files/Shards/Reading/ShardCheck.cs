namespace FecStream.Files;

/// <summary>
/// Reads every shard, and compares it byte for byte with what a split would write for the confirmed data. That also
/// finds damage that passes a checksum, and damage to a header that its own parity corrects.
/// </summary>
internal sealed class ShardCheck(ShardReader reader, ShardLayout layout)
{
    private readonly byte[] _expected = new byte[layout.SegmentSize];

    // For each block of the stripe and each row, whether some place has that block undamaged.
    private readonly bool[] _isSound = new bool[layout.BlocksInAStripe * layout.Shards];

    /// <summary>The fewest undamaged blocks that any group has.</summary>
    public int FewestSoundBlocks { get; private set; } = layout.Shards;

    public void Run(IProgress<SetProgress>? progress, long? length)
    {
        while (reader.MoveNext())
        {
            ShardStripe stripe = reader.Stripe;
            if (reader.IsConfirmed)
            {
                CheckStripe(stripe);
            }

            progress?.Report(new SetProgress(SetPhase.Verifying, stripe.Offset + stripe.DataLength, length ?? 0));
        }
    }

    private void CheckStripe(ShardStripe stripe)
    {
        stripe.ComputeParity();
        Array.Clear(_isSound);
        foreach (ShardSegment segment in reader.Segments)
        {
            segment.DamagedBlocks =
                segment.Row is int row ? CountDamagedBlocks(stripe, segment, row) : stripe.BlockCount;
        }

        for (int block = 0; block < stripe.BlockCount; block++)
        {
            int sound = _isSound.AsSpan(block * layout.Shards, layout.Shards).Count(true);
            FewestSoundBlocks = Math.Min(FewestSoundBlocks, sound);
        }
    }

    private int CountDamagedBlocks(ShardStripe stripe, ShardSegment segment, int row)
    {
        int length = stripe.WriteBlocks(row, _expected), damaged = 0;
        for (int block = 0, start = 0; start < length; block++, start += ShardLayout.BlockSize)
        {
            ReadOnlySpan<byte> expected = _expected.AsSpan(start, Math.Min(ShardLayout.BlockSize, length - start));
            bool isSound = segment.Block(block).StartsWith(expected);
            _isSound[(block * layout.Shards) + row] |= isSound;
            damaged += isSound ? 0 : 1;
        }

        return damaged;
    }
}
