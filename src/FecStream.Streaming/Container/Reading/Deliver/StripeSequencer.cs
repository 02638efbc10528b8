using Microsoft.Extensions.Logging;

namespace FecStream.Streaming;

/// <summary>
/// Decodes stripes in order. It checks that each continues the one before, names what is lost, and
/// lets nothing more out after a loss unless it is salvaging.
/// </summary>
internal sealed partial class StripeSequencer(
    DecodeOptions options, CellPool pool, IDecodedSink sink, ParallelOptions parallel, bool isLink = false)
{
    private readonly LossList _losses = new();
    private readonly DamageCounter _tally = new(isLink);
    private readonly ILogger _logger = options.Logger;

    // Positions in the output, where containers follow each other.
    private long _containerStart;
    private long _position;

    private long _firstStripeLength;
    private bool _open;
    private bool _mixed;
    private Digest? _previousDigest;

    public DecodeReport Report => _tally.Report with { DataBytes = _position, Lost = [.. _losses.Ranges] };

    /// <summary>The code of the latest stripe that described one.</summary>
    public CodeDescription? Description { get; private set; }

    public bool HasLoss => _losses.Ranges.Count > 0;

    private DataSink? Salvage => options.OnLoss == LossHandling.Salvage ? sink as DataSink : null;

    private CancellationToken Token => parallel.CancellationToken;

    public async Task TakeAsync(AssembledStripe assembled)
    {
        if (assembled.BeginsContainer)
        {
            CloseContainer();
            (_open, _containerStart, _previousDigest) = (true, _position, default(Digest));
            (_firstStripeLength, _mixed, Description) = (0, false, null);
            _tally.AddContainer();
        }

        if (assembled.Partial is PartialStripe partial)
        {
            await SkipToAsync(_containerStart + partial.Label.Offset).ConfigureAwait(false);
            if (assembled.IsContested)
            {
                _losses.Add(new LostRange(_position, 0, LossCause.Ambiguous));
            }

            using StripeDecoder decoder = new(partial, Description, pool, parallel);
            decoder.Decode(options.CheckParity);
            _tally.AddStripe(partial, decoder);
            Description = decoder.Stripe.Description ?? Description;
            if (decoder.HasLostItsCode && sink is not DataSink)
            {
                _losses.Add(new LostRange(_position, 0, LossCause.UnknownCode));
            }

            StripeLayout layout = partial.Label.Layout;
            StripeTrailer? trailer = partial.EarlyTrailer ?? decoder.Trailer;
            LogStripe(
                _position, layout.Length, decoder.DamagedCells, layout.Cells, decoder.HighestRung, trailer.HasValue);
            await (trailer is null
                ? SalvageAsync(decoder)
                : ReleaseAsync(decoder.Stripe, trailer.Value, partial.EarlyTrailer is not null))
                .ConfigureAwait(false);
            (_position, _open, _previousDigest) = (_position + layout.Length, !partial.Label.IsLast, trailer?.Digest);
        }
    }

    public void Finish(long inputLength, StripeAssembler assembler)
    {
        _tally.Finish(inputLength, afterEndMark: !_open);
        CloseContainer();

        // A stale sector takes the place of a cell. Containers that were dropped and took no place may have been data.
        if (assembler.EndsInAnOverlap || assembler.StrayContainerBytes > _tally.DamagedBytes)
        {
            _losses.Add(new LostRange(_position, 0, LossCause.Ambiguous));
        }
    }

    /// <summary>Notes a loss that the caller has found, of all that is still to come.</summary>
    public void LoseTheRest(LossCause cause) => _losses.Add(new LostRange(_position, null, cause));

    private void CloseContainer()
    {
        if (_open)
        {
            LoseTheRest(LossCause.Truncated);
        }
    }

    private async Task SkipToAsync(long position)
    {
        if (position > _position)
        {
            _losses.Add(new LostRange(_position, position - _position, LossCause.Missing));
            if (Salvage is not null)
            {
                await Salvage.WriteZeroesAsync(position - _position, Token).ConfigureAwait(false);
            }

            (_position, _previousDigest) = (position, null);
        }
    }

    private Task ReleaseAsync(Stripe stripe, StripeTrailer trailer, bool isOutAlready)
    {
        // Versions that share a stream share their first stripe. After that, either side of the break may be the stale
        // one.
        _firstStripeLength = stripe.Label.Offset == 0 ? stripe.Layout.Length : _firstStripeLength;
        _mixed |= _previousDigest is Digest previous && previous != trailer.Previous;
        if (_mixed)
        {
            long start = _containerStart + _firstStripeLength;
            _losses.Supersede(
                new LostRange(start, Math.Max(0, _position + stripe.Layout.Length - start), LossCause.MixedVersions));
        }

        return !isOutAlready && (!HasLoss || Salvage is not null) ? sink.WriteAsync(stripe, Token) : Task.CompletedTask;
    }

    private async Task SalvageAsync(StripeDecoder decoder)
    {
        Stripe stripe = decoder.Stripe;
        bool named = false;
        for (int cell = 0; stripe.DataIn(cell) is { Length: > 0 } data; cell++)
        {
            if (!decoder.Survived(cell))
            {
                _losses.Add(new LostRange(_position + data.Offset, data.Length, LossCause.Damaged));
                named = true;
            }

            if (Salvage is not null && (decoder.Survived(cell) || decoder.IsLightlyHit(cell)))
            {
                await Salvage.WriteAsync(stripe, data, Token).ConfigureAwait(false);
            }
            else if (Salvage is not null)
            {
                await Salvage.WriteZeroesAsync(data.Length, Token).ConfigureAwait(false);
            }
        }

        if (!named)
        {
            _losses.Add(new LostRange(_position, stripe.Layout.Length, LossCause.Unconfirmed));
        }
    }

    [LoggerMessage(LogLevel.Debug,
        "Stripe at {Offset}, {Length} bytes: {Damaged} of {Cells} cells damaged, rung {Rung}, confirmed: {Confirmed}")]
    private partial void LogStripe(long offset, long length, int damaged, int cells, Ladder.Rung rung, bool confirmed);
}
