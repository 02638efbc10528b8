namespace FecStream.Network;

/// <summary>
/// Sets the sending rate and the limit on bytes in flight from a model of the path, as BBR does. It finds the
/// bottleneck's rate and cruises at that rate. From time to time it probes a higher rate, and then drains the queue
/// that the probe built.
/// </summary>
/// <remarks>
/// A packet that is lost at random has still used the path's capacity, so the measured delivery rate is scaled up by
/// the random loss rate. Otherwise each round would send only what the previous round delivered, and the rate would
/// keep falling.
/// </remarks>
internal sealed class CongestionControl(RoundTripEstimator roundTrip, RandomLossEstimator randomLoss, Random random)
{
    private const int PacketBytes = WireFormat.DatagramBytes + WireFormat.IpUdpOverhead;
    private const int MinWindow = 8 * PacketBytes;
    private const int MaxWindow = 32 << 20;
    private const double MinRate = 8_000;
    private const double MaxCompensatedLoss = 0.35;

    // 2 / ln 2, the smallest gain that doubles the delivery rate in each round trip.
    private const double StartupGain = 2.89;

    // While cruising, the rate is multiplied by this gain if there is a standing queue, in order to drain it. A full
    // queue would leave no room for the probes of a new sender.
    private const double YieldGain = 0.85;
    private const double WindowGain = 1.5;
    private const double FirstProbeGain = 1.25;

    // A bandwidth probe also adds this fixed number of bytes per round trip. That is a larger increase for a slow
    // sender than for a fast one, so their shares of the bottleneck converge.
    private const int ProbeExtra = 6 * PacketBytes;

    private static readonly TimeSpan MinMeasureRoundTripTime = TimeSpan.FromMilliseconds(200);

    private readonly DeliveryMeter _meter = new();
    private readonly PathModel _model = new(roundTrip.Smoothed);
    private readonly SaturationDetector _saturation = new();
    private CongestionPhase _phase = CongestionPhase.Startup;
    private TimeSpan _phaseStart;
    private long _deliveredBefore;
    private bool _isSaturated;
    private bool _hasYielded;
    private TimeSpan? _jitter;
    private double _cruiseRounds;
    private double _probeGain = FirstProbeGain;
    private double _bandwidthBefore;
    private int _flatRounds;
    private int _overflowingRounds;

    /// <summary>The states of the congestion controller.</summary>
    private enum CongestionPhase
    {
        /// <summary>Doubling the rate in each round trip, until the path is saturated.</summary>
        Startup,

        /// <summary>Emptying the queue that built up during startup.</summary>
        Drain,

        /// <summary>Sending at the estimated bandwidth.</summary>
        Cruise,

        /// <summary>Sending faster than the estimated bandwidth for one round trip, to look for more.</summary>
        ProbeUp,

        /// <summary>Sending slower than the estimated bandwidth, to drain the queue that the probe built.</summary>
        ProbeDown,

        /// <summary>Keeping the path half empty, to measure its round-trip time without a queue.</summary>
        MeasureRoundTrip,
    }

    /// <summary>The pacing rate, in bytes per second.</summary>
    public double Rate => Math.Max(MinRate, _phase switch
    {
        CongestionPhase.Startup =>
            Math.Max(StartupGain * _model.Bandwidth, 2 * InitialWindow / _model.RoundTrip.TotalSeconds),
        CongestionPhase.Drain => 0.5 * _model.Bandwidth,
        CongestionPhase.ProbeUp => (_probeGain * _model.Bandwidth)
            + Math.Min(_model.Bandwidth / 2, ProbeExtra / _model.RoundTrip.TotalSeconds),
        CongestionPhase.ProbeDown => 0.75 * _model.Bandwidth,
        _ => (HasStandingQueue ? YieldGain : 1) * _model.Bandwidth,
    });

    /// <summary>
    /// Whether the sender is well below the path's capacity, so that it cannot be the cause of a loss now.
    /// </summary>
    public bool IsBelowCapacity =>
        _phase is CongestionPhase.Drain or CongestionPhase.ProbeDown or CongestionPhase.MeasureRoundTrip
        || (_meter.IsAppLimited && _meter.InFlight < Math.Max(0.75 * _model.BandwidthDelayProduct, MinWindow));

    // The bytes that 2 Mbit/s sends in one round trip, within bounds. A long path starts with a larger window, because
    // each doubling takes longer there.
    private double InitialWindow =>
        Math.Clamp(250_000 * _model.RoundTrip.TotalSeconds, 32 * PacketBytes, 128 * PacketBytes);

    private double InFlightTarget =>
        _model.BandwidthDelayProduct
            + (_model.Bandwidth * ProtocolTime.Min(5 * _jitter ?? TimeSpan.Zero, _model.RoundTrip).TotalSeconds);

    private bool HasStandingQueue => _meter.InFlight > InFlightTarget;

    private double Window => Math.Min(MaxWindow, _phase switch
    {
        CongestionPhase.Startup => InitialWindow + (StartupGain * _model.BandwidthDelayProduct),
        CongestionPhase.MeasureRoundTrip => Math.Max(MinWindow, 0.5 * _model.BandwidthDelayProduct),
        CongestionPhase.ProbeUp => MinWindow + ((WindowGain + _probeGain - 1) * InFlightTarget),
        _ => MinWindow + (WindowGain * InFlightTarget),
    });

    /// <summary>Whether the latest round-trip time shows a long queue, whichever sender has filled it.</summary>
    public bool IsQueueLong { get; private set; }

    /// <summary>
    /// Whether the congestion window allows another packet. Urgent packets get an extra quarter of the window, which a
    /// bulk transfer cannot fill.
    /// </summary>
    public bool HasRoom(bool isUrgent) => _meter.InFlight < Window * (isUrgent ? 1.25 : 1);

    public void MarkAppLimited() => _meter.MarkAppLimited();

    public DeliverySnapshot Sent(int size, bool wasIdle, TimeSpan now) => _meter.Sent(size, wasIdle, now);

    public void Delivered(in DeliverySnapshot snapshot) => _meter.Delivered(snapshot);

    /// <summary>
    /// Updates the path model and the phase when the largest acknowledged packet number has increased.
    /// </summary>
    public void Advance(in DeliverySnapshot snapshot, TimeSpan sentAt, TimeSpan? roundTripSample, TimeSpan now)
    {
        if (roundTripSample is TimeSpan latest && _model.AddRoundTrip(latest, now) && _phase != CongestionPhase.Startup)
        {
            Enter(CongestionPhase.MeasureRoundTrip, now);
        }

        IsQueueLong = roundTripSample is null
            ? IsQueueLong
            : _model.ShowsALongQueue(
                roundTripSample.Value, 4 * ProtocolTime.Min(roundTrip.Variation, _jitter ?? ProtocolTime.Never));
        long largestAckedBefore = _meter.LargestAckedPosition;
        if (_meter.Advance(snapshot, sentAt, now) is RateSample sample)
        {
            // The rate that includes lost packets is exact until a queue overflows. The delivery rate, scaled up by the
            // random loss, is right on average even then. So use the lower of the two.
            double rate =
                Math.Min(sample.Passed, sample.Delivered / (1 - Math.Min(randomLoss.Rate, MaxCompensatedLoss)));
            _model.AddRate(rate, sample.IsAppLimited || _phase == CongestionPhase.MeasureRoundTrip);
            if (_phase == CongestionPhase.Startup && roundTripSample is not null
                && _meter.LargestAckedPosition - largestAckedBefore >= PacketBytes)
            {
                _isSaturated = _saturation.Add(
                    _meter.LargestAckedPosition - largestAckedBefore, _meter.DeliveredBytes - _deliveredBefore,
                    roundTripSample.Value,
                    randomLoss.Rate, now)
                    && !sample.IsAppLimited;
            }

            _deliveredBefore = _meter.DeliveredBytes;

            // While there is a standing queue, the current rate is this sender's share of the bottleneck, and a higher
            // rate measured earlier no longer applies.
            bool mayYield = _phase == CongestionPhase.Cruise && !_hasYielded && !sample.IsAppLimited;
            if (mayYield && HasStandingQueue && now - _phaseStart >= 2 * _model.RoundTrip)
            {
                _model.LowerTo(Math.Max(rate, YieldGain * _model.Bandwidth));
                _hasYielded = true;
            }

            if (_model.TryEndRound(_meter, now))
            {
                EndRound(rate, overflows: rate < 0.75 * sample.Passed);
            }
        }

        if (NextPhase(now) is CongestionPhase next)
        {
            Enter(next, now);
        }
    }

    private void EndRound(double rate, bool overflows)
    {
        // A queue that fills or drains varies the round-trip time only briefly, whereas jitter varies it all the time.
        // So the jitter estimate falls at once, and rises slowly.
        TimeSpan variation = roundTrip.Variation, before = _jitter ?? variation;
        _jitter =
            _phase == CongestionPhase.Startup
                ? variation
                : ProtocolTime.Min(variation, before + ((variation - before) / 8));
        if (_phase == CongestionPhase.Startup)
        {
            bool hasGrown = _model.Bandwidth >= 1.25 * _bandwidthBefore;
            (_bandwidthBefore, _flatRounds) = hasGrown ? (_model.Bandwidth, 0) : (_bandwidthBefore, _flatRounds + 1);
        }
        else if ((_overflowingRounds = overflows ? _overflowingRounds + 1 : 0) >= 3)
        {
            _model.LowerTo(Math.Max(rate, _model.Bandwidth / 2));
        }
    }

    private CongestionPhase? NextPhase(TimeSpan now)
    {
        double rounds = (now - _phaseStart) / _model.RoundTrip;
        bool isDrained = _meter.InFlight <= _model.BandwidthDelayProduct;
        return _phase switch
        {
            CongestionPhase.Startup when _flatRounds >= 3 || _isSaturated => CongestionPhase.Drain,
            CongestionPhase.Drain when isDrained || rounds >= 6 => CongestionPhase.Cruise,
            CongestionPhase.Cruise when rounds >= _cruiseRounds || ProbeFoundMore() => CongestionPhase.ProbeUp,
            CongestionPhase.ProbeUp when rounds >= 1 => CongestionPhase.ProbeDown,
            CongestionPhase.ProbeDown when (isDrained && rounds >= 0.5) || rounds >= 3 => CongestionPhase.Cruise,
            CongestionPhase.MeasureRoundTrip when rounds >= 2 && now - _phaseStart >= MinMeasureRoundTripTime =>
                CongestionPhase.Cruise,
            _ => null,
        };
    }

    private bool ProbeFoundMore() => _model.Bandwidth >= _bandwidthBefore * (1 + (0.7 * (_probeGain - 1)));

    private void Enter(CongestionPhase phase, TimeSpan now)
    {
        // Each probe that finds more bandwidth is followed by a larger probe, so the sender catches up with an increase
        // in capacity within a few round trips.
        if (phase == CongestionPhase.ProbeUp)
        {
            _probeGain = ProbeFoundMore() ? Math.Min(2, (2 * _probeGain) - 1) : FirstProbeGain;
        }

        // The length of a cruise is random, so that senders which share a bottleneck do not probe in step.
        _bandwidthBefore =
            phase == CongestionPhase.ProbeUp || _phase == CongestionPhase.Drain ? _model.Bandwidth : _bandwidthBefore;
        _cruiseRounds = _phase == CongestionPhase.Drain ? 1 : 4 + (3 * random.NextDouble());
        (_phase, _phaseStart, _hasYielded) = (phase, now, false);
    }
}
