namespace FecStream.Streaming;

/// <summary>Writes all the cells of a stripe, including its parity, in their stored form.</summary>
internal static class StripeWriter
{
    public static async Task WriteAsync(Stripe stripe, StageOutput output, CancellationToken cancellationToken)
    {
        CellCodec codec = new(stripe.Label);
        for (int index = 0; index < stripe.Payloads.Length;)
        {
            output.Advance(WriteCells(stripe, codec, ref index, output.GetSpan(stripe.Layout.CellSize)));
            await output.FlushAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>
    /// Writes as many cells as fit, advances the index past them, and returns the number of bytes written.
    /// </summary>
    public static int WriteCells(Stripe stripe, CellCodec codec, ref int index, Span<byte> chunk)
    {
        int size = stripe.Layout.CellSize, written = 0;
        for (; index < stripe.Payloads.Length && written + size <= chunk.Length; index++, written += size)
        {
            codec.Write(index, stripe.Payloads[stripe.Layout.CellStoredAt(index)].Span, chunk[written..]);
        }

        return written;
    }
}
