namespace FecStream.Streaming;

/// <summary>Writes a stripe whose cells are all there.</summary>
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

    /// <summary>Writes as many cells as fit, and moves the index past them. Returns their size.</summary>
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
