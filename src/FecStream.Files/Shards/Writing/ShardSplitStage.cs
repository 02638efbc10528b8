using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>The stage that cuts its input into stripes, and gives each shard its row. It writes no output.</summary>
internal sealed class ShardSplitStage(ShardLayout layout, List<StagedShard> shards, Action<long> onProgress) : IStage
{
    /// <summary>The bytes of data so far.</summary>
    public long Length { get; private set; }

    public async Task RunAsync(StageInput input, StageOutput output, CancellationToken cancellationToken)
    {
        ShardStripe stripe = new(layout);
        stripe.Begin(0, layout.FullStripe);
        await foreach (Chunk chunk in input.ReadAllAsync(cancellationToken).ConfigureAwait(false))
        {
            for (ReadOnlyMemory<byte> rest = chunk.Bytes; !rest.IsEmpty;)
            {
                int filled = (int)(Length - stripe.Offset), count = Math.Min(rest.Length, layout.FullStripe - filled);
                rest.Span[..count].CopyTo(stripe.Data[filled..]);
                rest = rest[count..];
                Length += count;
                if (filled + count == layout.FullStripe)
                {
                    Write(stripe, cancellationToken);
                    stripe.Begin(stripe.Number + 1, layout.FullStripe);
                }
            }
        }

        // A stripe that is not full marks the end, so there is one even if it has no data.
        stripe.Begin(stripe.Number, (int)(Length - stripe.Offset));
        Write(stripe, cancellationToken);
    }

    private void Write(ShardStripe stripe, CancellationToken cancellationToken)
    {
        stripe.WriteTrailer();
        stripe.ComputeParity();
        foreach (StagedShard shard in shards)
        {
            shard.Write(stripe, cancellationToken);
        }

        onProgress(Length);
    }
}
