namespace FecStream.Streaming;

/// <summary>A stripe whose cells, with the parity, are in their stored form and ready to be written.</summary>
/// <remarks>
/// A stripe is too large for the processor's cache, but a group is not. So each group is loaded once, and is encoded,
/// checksummed and masked before the next.
/// </remarks>
internal sealed class StoredStripe : IDisposable
{
    private readonly Stripe _stripe;
    private readonly CellPool _pool;

    /// <summary>Takes over the memory of a stripe that has no parity yet. Its payloads become stored cells.</summary>
    public StoredStripe(Stripe stripe, CellPool pool, ParallelOptions parallel)
    {
        (_stripe, _pool) = (stripe.Detach(), pool);
        ParallelLoop.Run(stripe.Layout.AllGroups, parallel, EncodeGroup);
    }

    public Task WriteAsync(StageOutput output, CancellationToken cancellationToken) => output.WritePiecesAsync(
        _stripe.Layout.Cells, index => _stripe.Payloads[_stripe.Layout.CellStoredAt(index)], cancellationToken);

    public void Dispose() => _stripe.Dispose();

    private void EncodeGroup(int group)
    {
        _stripe.CodeOf(group)!.Encode(_stripe.RowsOf(group));

        // A cell cannot be rotated in place. So each is stored in the memory that the cell before it has just left.
        StripeLayout layout = _stripe.Layout;
        CellCodec codec = new(_stripe.Label);
        Memory<byte> spare = _pool.Rent(layout.CellSize);
        foreach (int cell in layout.CellsOf(group))
        {
            if (cell >= 0)
            {
                Memory<byte> payload = _stripe.Payloads[cell];
                codec.Write(layout.StoredIndex(cell), payload.Span, spare.Span);
                (_stripe.Payloads[cell], spare) = (spare, _pool.Resize(payload, layout.CellSize));
            }
        }

        _pool.Return(spare);
    }
}
