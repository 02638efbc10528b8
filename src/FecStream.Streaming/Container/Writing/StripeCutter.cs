namespace FecStream.Streaming;

/// <summary>
/// Cuts a stream into sealed stripes. A stripe is given out only once a whole further one has arrived: a shorter tail is
/// merged into it, so that the end of a container survives as long a burst as the middle.
/// </summary>
internal sealed class StripeCutter(CellPool pool, long interleave, StripeRecipe recipe)
{
    private StripeBuilder _filling = new(pool, recipe);
    private StripeBuilder? _waiting;
    private SealedStripe? _last;

    /// <summary>Takes bytes from the front of <paramref name="data"/>, and returns a stripe if that completed one.</summary>
    public Stripe? Take(ref ReadOnlyMemory<byte> data)
    {
        int count = (int)Math.Min(data.Length, interleave - _filling.Length);
        _filling.Append(data.Span[..count]);
        data = data[count..];
        if (_filling.Length < interleave)
        {
            return null;
        }

        StripeBuilder? ready = _waiting;
        (_waiting, _filling) = (_filling, new StripeBuilder(pool, recipe));
        return ready is null ? null : Seal(ready, isLast: false);
    }

    /// <summary>The last stripe, with the end mark.</summary>
    public Stripe Finish()
    {
        _waiting?.Absorb(_filling);
        return Seal(_waiting ?? _filling, isLast: true);
    }

    private Stripe Seal(StripeBuilder builder, bool isLast)
    {
        _last = builder.Seal(_last, isLast);
        return _last.Stripe;
    }
}
