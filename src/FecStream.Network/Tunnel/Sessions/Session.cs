using static FecStream.Network.ProtocolTime;

namespace FecStream.Network;

/// <summary>
/// One client and one server that have shaken hands. It is given packets and the time, and has no socket or clock of
/// its own. It serves one thread at a time.
/// </summary>
internal sealed class Session
{
    // Then it is another session's turn, or time to look for acknowledgements.
    private const int PacketsInATurn = 108;

    private readonly ProtocolSettings _settings;
    private readonly PacketCipher _cipher;
    private readonly ReceivedPackets _received;
    private readonly PendingFeedback _feedback;
    private readonly RepairDecoder _repair = new();
    private readonly Transmitter _transmitter;
    private readonly PathValidator _path;
    private readonly bool _isServer;
    private TimeSpan _lastHeard;
    private TimeSpan _lastData;
    private TimeSpan? _askingSince;
    private TimeSpan _due;

    /// <param name="settings">This end's.</param>
    /// <param name="cipher">The keys, which the session takes over.</param>
    /// <param name="route">The way of the handshake.</param>
    /// <param name="roundTrip">The time that it took.</param>
    /// <param name="budget">The memory for connections.</param>
    /// <param name="accept">A server's: is offered each new connection. Null on a client.</param>
    /// <param name="now">The time.</param>
    public Session(
        ProtocolSettings settings, PacketCipher cipher, Route route, TimeSpan roundTrip, BufferBudget budget,
        Func<TunnelStream, bool>? accept, TimeSpan now)
    {
        (_settings, _cipher, _path, _isServer, _lastHeard) =
            (settings, cipher, new PathValidator(route), accept is not null, now);
        RoundTrip = new RoundTrip(roundTrip);
        Streams = new StreamTable(budget, RoundTrip, accept);
        _received = new ReceivedPackets(RoundTrip);
        _feedback = new PendingFeedback(_received);
        _transmitter = new Transmitter(settings, cipher, RoundTrip, Streams, _feedback, now);
        _transmitter.Ping();
        Reports = (default, default, now);
    }

    public StreamTable Streams { get; }

    public RoundTrip RoundTrip { get; }

    public Route Route => _path.Route;

    public uint RemoteId => _cipher.RemoteSession;

    /// <summary>For tests.</summary>
    public int Rekeyings => _cipher.Epoch;

    /// <summary>Why the session is over, once it is. <see cref="Close"/> must then follow.</summary>
    public string? Ending { get; private set; }

    public TunnelCounters Counters =>
        _transmitter.Counters with { DeliveredBytes = Streams.BytesDelivered, ReceivedBytes = Streams.BytesReceived };

    /// <summary>The counters at the last two reports, and the time of the last.</summary>
    public (TunnelCounters Before, TunnelCounters Last, TimeSpan At) Reports { get; set; }

    /// <summary>From when on the peer has been silent for so long that it may have lost the session.</summary>
    public TimeSpan DoubtedFrom => _askingSince + Max(TimeSpan.FromSeconds(1), 3 * _transmitter.ProbeTimeout) ?? Never;

    // Data that stops coming may be going to an address that the client no longer has, so then it speaks up sooner.
    private TimeSpan KeepAliveDue => _isServer ? Never
        : _lastData > _transmitter.LastAsked
        ? Min(_lastData + TimeSpan.FromSeconds(1), _transmitter.LastAsked + _settings.KeepAlive)
        : _transmitter.LastAsked + _settings.KeepAlive;

    /// <summary>Takes a transport packet. One that is altered, or has been seen before, changes nothing.</summary>
    public void Receive(ReadOnlySpan<byte> packet, Route from, TimeSpan now)
    {
        long number = PacketCipher.NumberOf(packet, _received.Largest);
        Span<byte> payload = stackalloc byte[packet.Length - WireFormat.Header - WireFormat.Tag];
        if (Ending is not null || !_received.IsFresh(number) || !_cipher.TryOpen(packet, number, payload))
        {
            return;
        }

        (_lastHeard, _askingSince, _due) = (now, null, now);
        if (_isServer && number > _received.Largest)
        {
            _path.Heard(from, RoundTrip.Smoothed, now);
        }

        try
        {
            AckUrgency urgency = ReadFrames(payload, from, now);
            urgency = TakeRecovered(now) && urgency == AckUrgency.None ? AckUrgency.Soon : urgency;
            _received.Add(number, urgency, now);
        }
        catch (ProtocolViolation violation)
        {
            Ending = $"the other end broke the protocol: {violation.Message}";
        }
    }

    /// <summary>Sends what is due, and returns when to call again if nothing else happens.</summary>
    public TimeSpan Poll(IDatagramSink sink, TimeSpan now)
    {
        if (Ending is not null || (now < _due && !Streams.HasChanged))
        {
            return _due;
        }

        if (Max(now - _lastHeard, _transmitter.FullPacketsLostFor) >= _settings.DeadAfter)
        {
            Ending = now - _lastHeard >= _settings.DeadAfter
                ? $"nothing has come from the other end for {_settings.DeadAfter.TotalSeconds} s"
                : "the path passes small packets and drops all full ones, so its MTU is probably below 1248";
            return now;
        }

        Streams.ShrinkIdleWindows(now);

        if (now >= KeepAliveDue)
        {
            _transmitter.Ping();
        }

        _transmitter.RunTimers(now);
        _path.ChallengeIfDue(_transmitter, sink, now);
        TimeSpan askedBefore = _transmitter.LastAsked;
        for (int sent = 0; sent < PacketsInATurn && _transmitter.TrySend(sink, Route, now); sent++)
        {
        }

        _askingSince ??= _transmitter.LastAsked != askedBefore ? now : null;
        Streams.HasChanged = false;
        return _due = Min(Min(_transmitter.Due, KeepAliveDue), _lastHeard + _settings.DeadAfter);
    }

    /// <summary>On a client: a handshake has shown that the server can be reached this way.</summary>
    public void Redirect(Route route)
    {
        _path.Route = route;
        _transmitter.Ping();
        _due = TimeSpan.Zero;
    }

    /// <summary>Fails all connections, tells the peer in case it is listening, and forgets the keys.</summary>
    public void Close(string reason, IDatagramSink sink, TimeSpan now)
    {
        Ending ??= reason;
        Streams.FailAll();
        for (int copy = 0; copy < 3; copy++)
        {
            _transmitter.SendAside([(byte)FrameType.Close], sink, Route, now);
        }

        _cipher.Dispose();
    }

    private AckUrgency ReadFrames(ReadOnlySpan<byte> payload, Route from, TimeSpan now)
    {
        FrameReader reader = new(payload);
        AckUrgency urgency = AckUrgency.None;
        while (true)
        {
            ReadOnlySpan<byte> rest = reader.Rest;
            switch (reader.Type())
            {
                case FrameType.Padding:
                    return urgency;
                case FrameType.Ping:
                    urgency = AckUrgency.Now;
                    break;
                case FrameType.Ack:
                    _transmitter.Receive(new AckFrame(ref reader), now);
                    break;
                case FrameType.Recovered:
                    _transmitter.ReceiveRecovered(reader.Number());
                    break;
                case FrameType.Repair:
                    _repair.AddRepair(RepairFrame.Read(ref reader));
                    break;
                case FrameType.Challenge:
                    _feedback.Echo(reader.Token());
                    break;
                case FrameType.Echo:
                    Migrate(reader.Token(), from);
                    break;
                case FrameType.Close:
                    Ending = "the other end has closed it";
                    return AckUrgency.None;
                case FrameType.Source:
                    _repair.AddSource(reader.Number(), reader.Rest);
                    rest = reader.Rest;
                    goto default;
                default:
                    Streams.Receive(rest, _lastData = now);
                    return urgency == AckUrgency.Now ? urgency : AckUrgency.Soon;
            }
        }
    }

    private bool TakeRecovered(TimeSpan now)
    {
        bool any = _repair.Recovered.Count > 0;
        while (_repair.Recovered.TryDequeue(out (long Number, byte[] Bytes) source))
        {
            Streams.Receive(source.Bytes, now);
            _feedback.Recovered(source.Number);
        }

        return any;
    }

    // A new port alone is a NAT's doing, and the path is the same.
    private void Migrate(ulong token, Route from)
    {
        Route old = Route;
        if (_path.Echoed(token, from) && !from.Remote.Address.Equals(old.Remote.Address))
        {
            _transmitter.StartAfresh();
        }
    }
}
