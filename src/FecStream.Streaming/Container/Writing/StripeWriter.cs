namespace FecStream.Streaming;

/// <summary>Writes a stripe whose cells are all there.</summary>
internal static class StripeWriter
{
    public static async Task WriteAsync(Stripe stripe, StageOutput output, CancellationToken cancellationToken)
    {
        CellCodec codec = new(stripe.Label);
        for (int cell = 0; cell < stripe.Payloads.Length;)
        {
            cell = WriteChunk(stripe, codec, cell, output);
            await output.FlushAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    // Returns the first cell that did not fit.
    private static int WriteChunk(Stripe stripe, CellCodec codec, int cell, StageOutput output)
    {
        int size = stripe.Layout.CellSize, written = 0;
        Span<byte> chunk = output.GetSpan(size);
        for (; cell < stripe.Payloads.Length && written + size <= chunk.Length; cell++, written += size)
        {
            codec.Write(cell, stripe.Payloads[cell].Span, chunk[written..]);
        }

        output.Advance(written);
        return cell;
    }
}
