namespace FecStream.Streaming;

/// <summary>Writes the original data. It is the one sink that can salvage.</summary>
internal sealed class DataSink(StageOutput output) : IDecodedSink
{
    /// <summary>Offsets come from headers, so one forged header could otherwise ask for petabytes of zeroes.</summary>
    public const long MaxZeroesBeyondData = 64L << 30;

    private long _zeroes;

    public Task WriteAsync(Stripe stripe, CancellationToken cancellationToken) =>
        WriteAsync(stripe, new ByteRange(0, stripe.Layout.Length), cancellationToken);

    /// <summary>Writes a part of a stripe's data.</summary>
    public async Task WriteAsync(Stripe stripe, ByteRange range, CancellationToken cancellationToken)
    {
        for (long at = range.Offset; at < range.End;)
        {
            Span<byte> chunk = NextChunk(range.End - at);
            stripe.CopyTo(at, chunk);
            output.Advance(chunk.Length);
            at += chunk.Length;
            await output.FlushAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>Stands in for bytes that are lost.</summary>
    public async Task WriteZeroesAsync(long count, CancellationToken cancellationToken)
    {
        if (_zeroes + count > output.Position - _zeroes + MaxZeroesBeyondData)
        {
            throw new IOException(
                $"Salvage stopped at byte {output.Position}: the next {count} bytes are lost, and at most 64 GiB more "
                + "zeroes than data are written.");
        }

        _zeroes += count;
        while (count > 0)
        {
            Span<byte> chunk = NextChunk(count);
            chunk.Clear();
            output.Advance(chunk.Length);
            count -= chunk.Length;
            await output.FlushAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    private Span<byte> NextChunk(long max)
    {
        Span<byte> room = output.GetSpan();
        return room[..(int)Math.Min(room.Length, max)];
    }
}
