namespace FecStream.Streaming;

/// <summary>Writes the original data. It is the one sink that can salvage.</summary>
internal sealed class DataSink(StageOutput output) : IDecodedSink
{
    /// <summary>Offsets come from headers, so one forged header could otherwise ask for petabytes of zeroes.</summary>
    public const long MostZeroesBeyondData = 64L << 30;

    private long _zeroes;

    public async Task WriteAsync(Stripe stripe, CancellationToken cancellationToken)
    {
        for (int cell = 0; stripe.DataIn(cell) is { Length: > 0 } data; cell++)
        {
            await WriteBytesAsync(stripe.Payloads[cell][..(int)data.Length], cancellationToken).ConfigureAwait(false);
        }

        await output.FlushAsync(cancellationToken).ConfigureAwait(false);
    }

    public async ValueTask WriteBytesAsync(ReadOnlyMemory<byte> bytes, CancellationToken cancellationToken)
    {
        await output.MakeRoomAsync(bytes.Length, cancellationToken).ConfigureAwait(false);
        bytes.Span.CopyTo(output.GetSpan(bytes.Length));
        output.Advance(bytes.Length);
    }

    /// <summary>Stands in for bytes that are lost.</summary>
    public async ValueTask WriteZeroesAsync(long count, CancellationToken cancellationToken)
    {
        if (_zeroes + count > output.Position - _zeroes + MostZeroesBeyondData)
        {
            throw new IOException(
                $"Salvage stopped at byte {output.Position}: the next {count} bytes are lost, and at most 64 GiB more "
                + "zeroes than data are written.");
        }

        _zeroes += count;
        for (int part; count > 0; count -= part)
        {
            part = (int)Math.Min(count, StripeLayout.LargestCell);
            await output.MakeRoomAsync(part, cancellationToken).ConfigureAwait(false);
            output.GetSpan(part)[..part].Clear();
            output.Advance(part);
        }
    }
}
