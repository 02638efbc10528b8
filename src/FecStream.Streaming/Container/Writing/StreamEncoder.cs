namespace FecStream.Streaming;

/// <summary>
/// Performs the steps of <see cref="EncodeStage"/> without tasks or I/O. After each call that supplies data, the caller
/// must call <see cref="CopyOutput"/> until <see cref="HasOutput"/> is false.
/// </summary>
internal sealed class StreamEncoder(EncodeOptions options, StripeSettings settings, bool isLink)
{
    private readonly StripeCutter _cutter = new(new CellPool(borrows: true), options.Interleave, settings, isLink);
    private (Stripe Stripe, CellCodec Codec)? _output;
    private int _nextCell;

    public bool HasOutput => _output is not null;

    /// <summary>The beacon that describes the stripes encoded so far.</summary>
    public Beacon Beacon { get; private set; }

    /// <summary>Sets the container's stream ID. This must be done before anything is sent.</summary>
    public void SetStreamId(uint stream) => (_cutter.Stream, Beacon) =
        (stream, new Beacon(stream, Offset: 0, HasEnded: false));

    /// <summary>Consumes bytes from the start of the data, and returns how many.</summary>
    public int Take(ReadOnlySpan<byte> data)
    {
        int count = _cutter.Take(data, out Stripe? stripe);
        Encode(stripe);
        return count;
    }

    public void Flush() => Encode(_cutter.Flush());

    public void Finish() => Encode(_cutter.Finish());

    /// <summary>
    /// Writes coded cells into a buffer with room for at least one cell, and returns the number of bytes written.
    /// </summary>
    public int CopyOutput(Span<byte> buffer)
    {
        (Stripe stripe, CellCodec codec) = _output!.Value;
        int written = StripeWriter.WriteCells(stripe, codec, ref _nextCell, buffer);
        if (_nextCell == stripe.Layout.Cells)
        {
            stripe.Dispose();
            (_output, _nextCell) = (null, 0);
        }

        return written;
    }

    private void Encode(Stripe? stripe)
    {
        if (stripe is not null)
        {
            stripe.ComputeParity(options.Parallelism(CancellationToken.None));
            _output = (stripe, new CellCodec(stripe.Label));
            Beacon = new Beacon(stripe.Label.Stream, stripe.Label.Data.End, stripe.Label.IsLast);
        }
    }
}
