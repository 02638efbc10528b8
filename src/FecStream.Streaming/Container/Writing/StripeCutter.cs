namespace FecStream.Streaming;

/// <summary>Cuts a stream into sealed stripes.</summary>
internal sealed class StripeCutter
{
    // An end mark that stands alone has no data to take a share of. This much survives the loss of the last sectors of
    // a file.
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
    /// <param name="settings">Its protection.</param>
    /// <param name="isLink">
    /// On a link, a stripe goes as soon as it is full. Otherwise it goes only once a whole further one has arrived: a
    /// shorter tail is merged into it, so that the end of a container survives as long a burst as the middle.
    /// </param>
    public StripeCutter(CellPool pool, long interleave, StripeSettings settings, bool isLink = false) =>
        (_pool, _interleave, _settings, _isLink, _width) =
            (pool, interleave, settings, isLink, settings.Plan(interleave).Width);

    /// <summary>The name of the container, if it is set before the first stripe is cut.</summary>
    public uint? Stream { get; set; }

    /// <summary>The most data in a stripe that has taken in a tail.</summary>
    public static long LongestStripe(long interleave) => (2 * interleave) - 1;

    /// <summary>Takes some bytes from the front of the data and returns how many. That may complete a stripe.</summary>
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

    /// <summary>All that is pending, as one stripe; null if nothing is.</summary>
    public Stripe? Flush() =>
        TakePending() is { Length: > 0 } pending ? FinishStripe(pending, isLast: false, _settings.Plan(pending.Length)) : null;

    /// <summary>The last stripe, with the end mark.</summary>
    public Stripe Finish()
    {
        StripeBuilder pending = TakePending() ?? new StripeBuilder(_pool, _settings, _width);
        StripeLayout layout = _settings.Plan(pending.Length);
        if (pending.Length == 0 && !_isLink && !layout.IsDescribed && _last?.Label.Layout is StripeLayout before)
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
