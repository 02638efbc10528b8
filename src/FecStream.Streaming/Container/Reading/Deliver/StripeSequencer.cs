using Microsoft.Extensions.Logging;

namespace FecStream.Streaming;

/// <summary>
/// Decodes assembled stripes in order and passes them to the sink. It checks that each stripe continues the previous
/// one, and records the lost ranges. After a loss it writes nothing more, unless it is salvaging.
/// </summary>
internal sealed partial class StripeSequencer(
    DecodeOptions options, CellPool pool, IDecodedSink sink, ParallelOptions parallel, bool isLink = false)
{
    private readonly LossList _losses = new();
    private readonly DamageCounter _damage = new(isLink);
    private readonly ILogger _logger = options.Logger;

    // These two are positions in the output, in which the data of all containers is concatenated.
    private long _containerStart;
    private long _position;

    private long _firstStripeLength;
    private bool _isContainerOpen;
    private bool _hasMixedVersions;
    private Digest? _previousDigest;

    public DecodeReport Report => _damage.Report with { DataBytes = _position, Lost = [.. _losses.Ranges] };

    /// <summary>The latest code description found in the current container.</summary>
    public CodeDescription? Description { get; private set; }

    public bool HasLoss => _losses.Ranges.Count > 0;

    private DataSink? SalvageSink => options.OnLoss == LossHandling.Salvage ? sink as DataSink : null;

    private CancellationToken Token => parallel.CancellationToken;

    /// <summary>
    /// Starts to correct a stripe that shows signs of damage, and returns its decoder for <see cref="TakeAsync"/>; null
    /// if nothing was done. This uses no state of the sequencer, so it may run while an earlier stripe is being taken.
    /// </summary>
    public StripeDecoder? CorrectAhead(AssembledStripe assembled)
    {
        // A stripe with a custom code must wait for its turn, as it may need the description from the stripe before.
        if (assembled.Partial is not { Hash.IsComplete: false, Label.Layout.IsDescribed: false } partial)
        {
            return null;
        }

        StripeDecoder decoder = new(partial, known: null, pool, parallel);
        decoder.CorrectAhead();
        return decoder;
    }

    /// <summary>Decodes the next stripe, and either delivers its data or records its loss.</summary>
    public async Task TakeAsync(AssembledStripe assembled, StripeDecoder? started)
    {
        if (assembled.BeginsContainer)
        {
            CloseContainer();
            (_isContainerOpen, _containerStart, _previousDigest) = (true, _position, default(Digest));
            (_firstStripeLength, _hasMixedVersions, Description) = (0, false, null);
            _damage.AddContainer();
        }

        if (assembled.Partial is PartialStripe partial)
        {
            await SkipToAsync(_containerStart + partial.Label.Offset).ConfigureAwait(false);
            if (assembled.IsContested)
            {
                _losses.Add(new LostRange(_position, 0, LossCause.Ambiguous));
            }

            using StripeDecoder decoder = started ?? new(partial, Description, pool, parallel);
            decoder.Decode(options.CheckParity);
            _damage.AddStripe(partial, decoder);
            Description = decoder.Stripe.Description ?? Description;
            if (decoder.HasLostItsCode && !sink.NeedsOnlyData)
            {
                _losses.Add(new LostRange(_position, 0, LossCause.UnknownCode));
            }

            StripeLayout layout = partial.Label.Layout;
            StripeTrailer? trailer = partial.EarlyTrailer ?? decoder.Trailer;
            LogStripe(
                _position, layout.Length, decoder.DamagedCells, layout.Cells, decoder.HighestRung, trailer.HasValue);
            await (trailer is null
                ? SalvageAsync(decoder)
                : DeliverAsync(decoder.Stripe, trailer.Value, partial.EarlyTrailer is not null))
                .ConfigureAwait(false);
            _position += layout.Length;
            _isContainerOpen = !partial.Label.IsLast;
            _previousDigest = trailer?.Digest;
        }
    }

    /// <summary>Records the losses that can be detected only at the end of a stored input.</summary>
    public void Finish(long inputLength, IStripeAssembler assembler)
    {
        _damage.Finish(inputLength, afterEndMark: !_isContainerOpen);
        CloseContainer();

        // Stale sectors overwrite cells, so they cause as much damage as they take room. If the dropped containers are
        // larger than the damage, they overwrote nothing and may have been real data.
        if (assembler.EndsInAnOverlap || assembler.StrayContainerBytes > _damage.DamagedBytes)
        {
            _losses.Add(new LostRange(_position, 0, LossCause.Ambiguous));
        }
    }

    /// <summary>Records that all data from the current position onwards is lost.</summary>
    public void ReportRestAsLost(LossCause cause) => _losses.Add(new LostRange(_position, null, cause));

    private void CloseContainer()
    {
        if (_isContainerOpen)
        {
            ReportRestAsLost(LossCause.Truncated);
        }
    }

    private async Task SkipToAsync(long position)
    {
        if (position > _position)
        {
            _losses.Add(new LostRange(_position, position - _position, LossCause.Missing));
            if (SalvageSink is not null)
            {
                await SalvageSink.WriteZeroesAsync(position - _position, Token).ConfigureAwait(false);
            }

            (_position, _previousDigest) = (position, null);
        }
    }

    private Task DeliverAsync(Stripe stripe, StripeTrailer trailer, bool wasDeliveredEarly)
    {
        // Two versions of a container have the same stream ID only if their first stripes are equal. So when the chain
        // of digests breaks, the first stripe is still good, but the stripes on either side of the break may be stale.
        _firstStripeLength = stripe.Label.Offset == 0 ? stripe.Layout.Length : _firstStripeLength;
        _hasMixedVersions |= _previousDigest is Digest previous && previous != trailer.Previous;
        if (_hasMixedVersions)
        {
            long start = _containerStart + _firstStripeLength;
            _losses.Supersede(
                new LostRange(start, Math.Max(0, _position + stripe.Layout.Length - start), LossCause.MixedVersions));
        }

        bool mayWrite = !HasLoss || SalvageSink is not null;
        return mayWrite && !wasDeliveredEarly ? sink.WriteAsync(stripe, Token) : Task.CompletedTask;
    }

    // Records the lost ranges of a stripe that its digest does not confirm. When salvaging, also writes what survived.
    private async Task SalvageAsync(StripeDecoder decoder)
    {
        Stripe stripe = decoder.Stripe;
        bool hasReportedLoss = false;
        for (int cell = 0; stripe.DataIn(cell) is { Length: > 0 } data; cell++)
        {
            if (!decoder.Survived(cell))
            {
                _losses.Add(new LostRange(_position + data.Offset, data.Length, LossCause.Damaged));
                hasReportedLoss = true;
            }

            if (SalvageSink is not null && (decoder.Survived(cell) || decoder.IsLightlyDamaged(cell)))
            {
                await SalvageSink.WriteCellAsync(stripe, cell, Token).ConfigureAwait(false);
            }
            else if (SalvageSink is not null)
            {
                await SalvageSink.WriteZeroesAsync(data.Length, Token).ConfigureAwait(false);
            }
        }

        if (!hasReportedLoss)
        {
            _losses.Add(new LostRange(_position, stripe.Layout.Length, LossCause.Unconfirmed));
        }
    }

    [LoggerMessage(LogLevel.Debug,
        "Stripe at {Offset}, {Length} bytes: {Damaged} of {Cells} cells damaged, rung {Rung}, confirmed: {Confirmed}")]
    private partial void LogStripe(long offset, long length, int damaged, int cells, Ladder.Rung rung, bool confirmed);
}
