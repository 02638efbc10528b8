using static FecStream.Network.ProtocolTime;

namespace FecStream.Network;

/// <summary>Is told the fate of each packet. One that was given up as lost may still be acknowledged.</summary>
internal interface IPacketOutcomeListener
{
    void Acknowledged(SentPacket packet);

    void Lost(SentPacket packet);

    /// <summary>Comes once for each packet after its fate, in the order in which they were sent.</summary>
    void Settled(SentPacket packet, TimeSpan now);
}

/// <summary>
/// Numbers the packets that are sent, and finds their fates as RFC 9002 does: a packet is lost once a later one is
/// acknowledged and it is overdue, and silence is answered with probes. Only time counts, since a path with jitter
/// reorders many packets.
/// </summary>
internal sealed class SentPackets(RoundTrip roundTrip, IPacketOutcomeListener fates)
{
    public const int ProbesWithData = 2;

    private const int QuickProbes = 24;
    private const int MaxTracked = 1 << 16;

    // Over a longer wait, the two clocks' difference in pace would show in the sample.
    private static readonly TimeSpan LongestUsefulDelay = Milliseconds(100);
    private static readonly TimeSpan LongestProbeGap = Milliseconds(500);
    private static readonly TimeSpan ReorderingHalfLife = TimeSpan.FromSeconds(10);

    // A ring. Those from _first are remembered, and those before _unsettled have a fate.
    private SentPacket?[] _ring = new SentPacket?[64];
    private long _first;
    private long _unsettled;
    private int _awaited;
    private TimeSpan _lastAwaitedAt;
    private TimeSpan _lastAckAt;
    private (TimeSpan Lateness, TimeSpan SeenAt) _reordering;

    public long NextNumber { get; private set; }

    public long LargestAcked { get; private set; } = -1;

    /// <summary>How many probes have gone since the last acknowledgement.</summary>
    public int Probes { get; private set; }

    /// <summary>Whether no packet is waiting for an answer.</summary>
    public bool IsIdle => _awaited == 0;

    /// <summary>How long an answer may take.</summary>
    public TimeSpan ProbeTimeout =>
        roundTrip.Smoothed + Max(4 * roundTrip.Variation, Reordering) + ReceivedPackets.LongestAckDelay;

    /// <summary>
    /// Two probes may carry data. If neither is answered, losses are coming in a burst, and a quick series of bare
    /// pings finds its end. After that it is an outage, and they slow down.
    /// </summary>
    public TimeSpan ProbeDue => IsIdle ? Never : _lastAwaitedAt + Probes switch
    {
        < ProbesWithData => ProbeTimeout,
        < QuickProbes => Max(ProbeTimeout / 8, Milliseconds(20)),
        _ => Max(ProbeTimeout, LongestProbeGap),
    };

    public TimeSpan LossDue =>
        _unsettled < LargestAcked
            ? At(_unsettled).SentAt + Max(roundTrip.Smoothed, roundTrip.Latest) + Reordering
            : Never;

    private TimeSpan Reordering => Max(Max(roundTrip.Smoothed / 8, Milliseconds(1)), _reordering.Lateness);

    /// <summary>A blank record for the packet with the next number. <see cref="Add"/> sends it on its way.</summary>
    public SentPacket Prepare(TimeSpan now)
    {
        MakeRoom();
        SentPacket packet = _ring[NextNumber & (_ring.Length - 1)] ??= new SentPacket();
        (packet.SentAt, packet.Fate, packet.Source, packet.Stamp) = (now, PacketOutcome.InFlight, -1, default);
        packet.NeedsAck = packet.IsLossSample = packet.WasRecovered = false;
        packet.Frames.Clear();
        return packet;
    }

    public void Add(SentPacket packet)
    {
        NextNumber++;
        (_awaited, _lastAwaitedAt) = packet.NeedsAck ? (_awaited + 1, packet.SentAt) : (_awaited, _lastAwaitedAt);
    }

    /// <summary>Returns the frame's largest packet, and its round trip, if it is the largest so far.</summary>
    public (SentPacket Packet, TimeSpan? RoundTrip)? Acknowledge(AckFrame ack, TimeSpan now)
    {
        long before =
            ack.Largest < NextNumber
                ? LargestAcked
                : throw new ProtocolViolation("it acknowledged what was never sent");
        SentPacket? newest = ack.Largest > before && ack.Largest >= _first ? At(ack.Largest) : null;
        TimeSpan? sample =
            newest is not null && ack.Delay <= LongestUsefulDelay ? now - newest.SentAt - ack.Delay : null;
        if (sample is not null)
        {
            roundTrip.Add(sample.Value);
        }

        for (long number = Math.Max(ack.Smallest, _first); number <= ack.Largest; number++)
        {
            SentPacket packet = At(number);
            if (packet.Fate != PacketOutcome.Acknowledged && ack.Has(number))
            {
                // It was overtaken, and was still missing at the last acknowledgement. The time since may be lost ones.
                if (number < before && packet.NeedsAck)
                {
                    WidenFor(_lastAckAt - packet.SentAt - Max(roundTrip.Smoothed, roundTrip.Latest), now);
                }

                fates.Acknowledged(packet);
                Settle(packet, PacketOutcome.Acknowledged);
                Probes = 0;
            }
        }

        (LargestAcked, _lastAckAt) = (Math.Max(before, ack.Largest), now);
        return newest is null ? null : (newest, sample is null ? null : roundTrip.Latest);
    }

    public void DetectLosses(TimeSpan now)
    {
        for (; _unsettled < NextNumber && (At(_unsettled).Fate != PacketOutcome.InFlight || now >= LossDue);
            _unsettled++)
        {
            GiveUp(At(_unsettled));
            fates.Settled(At(_unsettled), now);
        }

        // A packet that is lost is remembered for a while, to learn from it if it was only late.
        while (_first < _unsettled
            && (At(_first).Fate == PacketOutcome.Acknowledged || now - At(_first).SentAt > 2 * ProbeTimeout))
        {
            At(_first++).Frames.Clear();
        }

        if (now - _reordering.SeenAt > ReorderingHalfLife)
        {
            _reordering = (_reordering.Lateness / 2, now);
        }
    }

    /// <summary>
    /// Notes that a probe goes, and returns the oldest packet whose frames have not been answered for.
    /// </summary>
    public SentPacket? Probe()
    {
        Probes++;
        for (long number = _unsettled; number < NextNumber && Probes <= ProbesWithData; number++)
        {
            if (At(number) is { Fate: PacketOutcome.InFlight, WasRecovered: false, Frames.Count: > 0 } packet)
            {
                return packet;
            }
        }

        return null;
    }

    /// <summary>Keeps the packets in flight out of the measurements of a new path.</summary>
    public void ForgetStamps()
    {
        for (long number = _first; number < NextNumber; number++)
        {
            (At(number).Stamp, At(number).IsLossSample) = (default, false);
        }
    }

    /// <summary>The packet with a number, if it is still remembered.</summary>
    public SentPacket? Find(long number) => number >= _first && number < NextNumber ? At(number) : null;

    private SentPacket At(long number) => _ring[number & (_ring.Length - 1)]!;

    private void WidenFor(TimeSpan lateness, TimeSpan now)
    {
        lateness = Min((lateness * 1.25) + (roundTrip.Smoothed / 12), roundTrip.Smoothed + Milliseconds(100));
        _reordering = lateness > _reordering.Lateness ? (lateness, now) : _reordering;
    }

    private void GiveUp(SentPacket packet)
    {
        if (packet.Fate == PacketOutcome.InFlight)
        {
            fates.Lost(packet);
            Settle(packet, PacketOutcome.Lost);
        }
    }

    private void Settle(SentPacket packet, PacketOutcome fate)
    {
        _awaited -= packet is { Fate: PacketOutcome.InFlight, NeedsAck: true } ? 1 : 0;
        packet.Fate = fate;
    }

    private void MakeRoom()
    {
        if (NextNumber - _first == MaxTracked)
        {
            GiveUp(At(_first++));
            _unsettled = Math.Max(_unsettled, _first);
        }
        else if (NextNumber - _first == _ring.Length)
        {
            SentPacket?[] larger = new SentPacket?[2 * _ring.Length];
            for (long number = _first; number < NextNumber; number++)
            {
                larger[number & (larger.Length - 1)] = At(number);
            }

            _ring = larger;
        }
    }
}
