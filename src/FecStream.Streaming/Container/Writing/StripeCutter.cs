namespace FecStream.Streaming;

/// <summary>Splits incoming data into stripes, each with its label and trailer but without parity yet.</summary>
internal sealed class StripeCutter
{
    // A last stripe that holds only the end mark has no data from which to compute a percentage of parity. This many
    // parity cells let it survive the loss of the last sectors of a file.
    private const int MaxParityForAnEndMark = 16;

    private readonly CellPool _pool;
    private readonly long _interleave;
    private readonly StripeSettings _settings;
    private readonly bool _isLink;
    private readonly int _width;
    private StripeBuilder? _filling;
    private StripeBuilder? _waiting;
    private PreviousStripe? _last;

    /// <param name="pool">Memory for the cells.</param>
    /// <param name="interleave">The data in a full stripe.</param>
    /// <param name="settings">The redundancy or custom code of the stripes.</param>
    /// <param name="isLink">
    /// On a link, a stripe is emitted as soon as it is full. Otherwise it is held until the next stripe is full too. A
    /// shorter remainder is merged into the held stripe, so that the end of a container survives as long a burst as the
    /// middle.
    /// </param>
    public StripeCutter(CellPool pool, long interleave, StripeSettings settings, bool isLink = false) =>
        (_pool, _interleave, _settings, _isLink, _width) =
            (pool, interleave, settings, isLink, settings.Plan(interleave).Width);

    /// <summary>
    /// The container's stream ID. It has an effect only if it is set before the first stripe is finished.
    /// </summary>
    public uint? Stream { get; set; }

    /// <summary>The maximum data length of a stripe into which the remainder has been merged.</summary>
    public static long LongestStripe(long interleave) => (2 * interleave) - 1;

    /// <summary>Consumes bytes from the start of the data, and returns how many. This may finish a stripe.</summary>
    public int Take(ReadOnlySpan<byte> data, out Stripe? stripe)
    {
        _filling ??= new StripeBuilder(_pool, _settings, _width);
        int count = (int)Math.Min(data.Length, _interleave - _filling.Length);
        _filling.Append(data[..count]);
        StripeBuilder? ready = null;
        if (_filling.Length == _interleave)
        {
            (ready, _waiting, _filling) = _isLink ? (_filling, null, null) : (_waiting, _filling, (StripeBuilder?)null);
        }

        stripe = ready is null ? null : FinishStripe(ready, isLast: false, _settings.Plan(ready.Length));
        return count;
    }

    /// <summary>Returns all pending data as one stripe; null if no data is pending.</summary>
    public Stripe? Flush() =>
        TakePending() is { Length: > 0 } pending
            ? FinishStripe(pending, isLast: false, _settings.Plan(pending.Length))
            : null;

    /// <summary>Returns the last stripe, which has the pending data and the end mark.</summary>
    public Stripe Finish()
    {
        StripeBuilder pending = TakePending() ?? new StripeBuilder(_pool, _settings, _width);
        StripeLayout layout = _settings.Plan(pending.Length);
        bool holdsOnlyTheEndMark = pending.Length == 0;
        if (holdsOnlyTheEndMark && !_isLink && !layout.IsDescribed && _last?.Label.Layout is StripeLayout before)
        {
            layout = new StripeLayout(Length: 0, before.Width, Groups: 1, Cells: 0);
            layout = layout with { Cells = layout.DataCells + Math.Min(before.ParityCells, MaxParityForAnEndMark) };
        }

        return FinishStripe(pending, isLast: true, layout);
    }

    private StripeBuilder? TakePending()
    {
        if (_filling is not null)
        {
            _waiting?.MoveDataFrom(_filling);
        }

        StripeBuilder? pending = _waiting ?? _filling;
        _waiting = _filling = null;
        return pending;
    }

    private Stripe FinishStripe(StripeBuilder builder, bool isLast, StripeLayout layout)
    {
        (Stripe stripe, _last) = builder.Finish(_last, isLast, layout, Stream);
        return stripe;
    }
}
