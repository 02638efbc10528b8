namespace FecStream.Streaming;

/// <summary>Writes a stripe whose cells are all there.</summary>
internal static class StripeWriter
{
    public static async Task WriteAsync(Stripe stripe, StageOutput output, CancellationToken cancellationToken)
    {
        CellCodec codec = new(stripe.Label);
        int cellSize = stripe.Layout.CellSize;
        for (int cell = 0; cell < stripe.Payloads.Length; cell++)
        {
            await output.MakeRoomAsync(cellSize, cancellationToken).ConfigureAwait(false);
            codec.Write(cell, stripe.Payloads[cell].Span, output.GetSpan(cellSize));
            output.Advance(cellSize);
        }

        await output.FlushAsync(cancellationToken).ConfigureAwait(false);
    }
}
