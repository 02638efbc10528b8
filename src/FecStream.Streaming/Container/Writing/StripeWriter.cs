namespace FecStream.Streaming;

/// <summary>Writes a stripe whose cells are all there.</summary>
internal static class StripeWriter
{
    public static async Task WriteAsync(Stripe stripe, StageOutput output, CancellationToken cancellationToken)
    {
        CellCodec codec = new(stripe.Label);
        for (int index = 0; index < stripe.Payloads.Length;)
        {
            index = WriteChunk(stripe, codec, index, output);
            await output.FlushAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    // Returns the first cell that did not fit.
    private static int WriteChunk(Stripe stripe, CellCodec codec, int index, StageOutput output)
    {
        int size = stripe.Layout.CellSize, written = 0;
        Span<byte> chunk = output.GetSpan(size);
        for (; index < stripe.Payloads.Length && written + size <= chunk.Length; index++, written += size)
        {
            codec.Write(index, stripe.Payloads[stripe.Layout.CellStoredAt(index)].Span, chunk[written..]);
        }

        output.Advance(written);
        return index;
    }
}
