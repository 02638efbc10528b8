using System.Buffers;

namespace FecStream.Streaming;

/// <summary>Writes decoded data to a stage's output. It is the only sink that supports salvaging.</summary>
internal sealed class DataSink(StageOutput output) : IDecodedSink
{
    /// <summary>
    /// By how many bytes the zeroes written for lost ranges may exceed the real data. Offsets come from headers, so
    /// without a limit one forged header could demand petabytes of zeroes.
    /// </summary>
    public const long MaxZeroesBeyondData = 64L << 30;

    private long _zeroes;

    public bool NeedsOnlyData => true;

    public Task WriteAsync(Stripe stripe, CancellationToken cancellationToken)
    {
        (long length, int width) = (stripe.Layout.Length, stripe.Layout.DataWidth);
        return output.WritePiecesAsync((int)((length + width - 1) / width), stripe.DataOf, cancellationToken);
    }

    /// <summary>Writes the data in one cell of a stripe.</summary>
    public async Task WriteCellAsync(Stripe stripe, int cell, CancellationToken cancellationToken)
    {
        output.Write(stripe.DataOf(cell).Span);
        await output.FlushAsync(cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Writes zeroes in the place of lost bytes.</summary>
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
