using Microsoft.Extensions.Logging;
using static FecStream.Network.ProtocolTime;

namespace FecStream.Network;

/// <summary>
/// The client's side of the tunnel protocol. It keeps one session with the server, and opens connections in that
/// session.
/// </summary>
/// <remarks>
/// A restarted server cannot answer the old session's packets, so a restart looks the same as a network outage. The
/// client therefore keeps an unresponsive session, and meanwhile sends new handshakes that ask whether the server still
/// has that session. It also moves to a new port from time to time, in case a NAT is dropping the old one.
/// </remarks>
internal sealed partial class ClientProtocol(ProtocolSettings settings, ILogger logger)
    : TunnelProtocol(settings, logger)
{
    private const int QuickTries = 12;
    private const int MaxAttemptsAtOnce = 4;
    private const int MaxAttempts = 64;

    private static readonly TimeSpan QuickRetry = Milliseconds(200);
    private static readonly TimeSpan SlowRetry = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan FirstPortChangeDelay = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan PortChangeInterval = TimeSpan.FromSeconds(6);
    private static readonly TimeSpan FirstWarningDelay = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan WarningInterval = TimeSpan.FromMinutes(1);

    private readonly ILogger _logger = logger;

    // Each attempt has its own ephemeral key, because the server answers each handshake message only once.
    private readonly List<PendingAttempt> _attempts = [];
    private (TunnelSession Session, uint Id)? _current;
    private ulong _serverIdentity;
    private int _tries;
    private TimeSpan _nextAttempt;
    private TimeSpan _nextPortChange;
    private TimeSpan _nextWarning = Never;

    /// <summary>The server's addresses, which are tried in turn.</summary>
    public IReadOnlyList<DatagramRoute> Servers { get; set; } = [];

    /// <summary>Whether there is a session and the server is responding in it.</summary>
    public bool IsReady { get; private set; }

    /// <summary>Called when <see cref="IsReady"/> becomes true.</summary>
    public Action? BecameReady { get; set; }

    /// <summary>Called when a session begins.</summary>
    public Action<TunnelSession>? SessionBegan { get; set; }

    /// <summary>Called to have all further datagrams sent from a new local port.</summary>
    public Action? ChangePort { get; set; }

    public override IReadOnlyCollection<TunnelSession> Sessions =>
        _current is (TunnelSession session, _) ? [session] : [];

    /// <summary>
    /// Returns the session if connections may be opened in it. The time is checked again, because the machine may have
    /// slept since the last poll.
    /// </summary>
    public TunnelSession? ReadySession(TimeSpan now)
    {
        IsReady &= _current?.Session is { EndReason: null } session && now < session.UnresponsiveFrom;
        return IsReady ? _current?.Session : null;
    }

    public override void Receive(ReadOnlySpan<byte> datagram, DatagramRoute from, IDatagramSink sink, TimeSpan now)
    {
        if (WireFormat.IsTransport(datagram) && _current is (TunnelSession session, uint id)
            && WireFormat.SessionOf(datagram) == id)
        {
            session.Receive(datagram, from, now);
        }
        else if (datagram is [(byte)PacketType.Response, ..]
            && datagram.Length is > HandshakeResponse.MessageAt and <= WireFormat.MaxDatagramBytes)
        {
            ReceiveResponse(datagram, sink, now);
        }
    }

    public override TimeSpan Poll(IDatagramSink sink, TimeSpan now)
    {
        TimeSpan due = _current is (TunnelSession polled, _) ? Poll(polled, sink, now) : Never;
        if (_current?.Session.EndReason is string endReason)
        {
            EndSession(endReason, sink, now);
        }

        bool wasReady = IsReady;
        IsReady = now < _current?.Session.UnresponsiveFrom;
        if (IsReady && !wasReady)
        {
            ForgetAttempts();
            BecameReady?.Invoke();
        }

        return Min(due, IsReady ? _current!.Value.Session.UnresponsiveFrom : AttemptIfDue(sink, now));
    }

    public override void Stop(IDatagramSink sink, TimeSpan now)
    {
        EndSession("the client is stopping", sink, now);
        ForgetAttempts();
    }

    // No byte of a connection that was opened after the server lost the session can have been delivered. An earlier
    // connection fails even if none of it was acknowledged, since the target might get it twice. So do all of them if
    // the answer comes from another server, which does not know when the first server stopped.
    private void RepeatUndelivered(TunnelSession lost, TunnelSession next, HandshakeResponse response, TimeSpan now)
    {
        if (response.PortIdentity != 0 && response.PortIdentity == _serverIdentity)
        {
            next.Streams.Adopt(lost.Streams, openedAfter: now - response.PreviousGoneFor);
        }
    }

    private TimeSpan AttemptIfDue(IDatagramSink sink, TimeSpan now)
    {
        if (now < _nextAttempt || Servers.Count == 0)
        {
            return Servers.Count == 0 ? Never : _nextAttempt;
        }

        _nextPortChange = _tries == 0 ? now + FirstPortChangeDelay : _nextPortChange;
        if (now >= _nextPortChange)
        {
            ChangePort?.Invoke();
            _nextPortChange = now + PortChangeInterval;
        }

        // The cause of no response may be a burst of losses. Single packets would take seconds to get past a burst, so
        // the early retries send several handshakes at once.
        DatagramRoute route = Servers[_tries % Servers.Count];
        for (int i = _tries < QuickTries ? Math.Min(1 << _tries, MaxAttemptsAtOnce) : 1; i > 0; i--)
        {
            Attempt(route, sink, now);
        }

        _nextWarning = _tries == 0 ? now + FirstWarningDelay : _nextWarning;
        if (now >= _nextWarning)
        {
            LogNoAnswer(route, _current is null
                ? "Probably its key file differs from this one, or it is not running, or a firewall drops UDP"
                : "The path is down, or it has stopped");
            _nextWarning = now + WarningInterval;
        }

        return _nextAttempt = now + (++_tries < QuickTries ? QuickRetry : SlowRetry);
    }

    private void Attempt(DatagramRoute route, IDatagramSink sink, TimeSpan now)
    {
        if (_attempts.Count == MaxAttempts)
        {
            _attempts[0].Handshake.Dispose();
            _attempts.RemoveAt(0);
        }

        (uint id, NoiseHandshake handshake) = (NewSessionId(), new(HandshakeInitiation.Prologue, Settings.Key.Bytes));
        HandshakeInitiation initiation =
            new(WireFormat.FirstVersion, Settings.Version, id, _current?.Session.RemoteId ?? 0);
        Send([(byte)PacketType.Initiation, .. handshake.Write(initiation.ToBytes())!], route, sink);
        _attempts.Add(new PendingAttempt(id, handshake, initiation.Previous, route, now));
    }

    private void ReceiveResponse(ReadOnlySpan<byte> datagram, IDatagramSink sink, TimeSpan now)
    {
        uint id = WireFormat.SessionOf(datagram);
        int index = _attempts.FindIndex(attempt => attempt.Id == id);
        byte[]? payload = index < 0 ? null : _attempts[index].Handshake.Read(datagram[HandshakeResponse.MessageAt..]);
        if (HandshakeResponse.Read(payload) is not HandshakeResponse response)
        {
            return;
        }

        (_, NoiseHandshake handshake, uint previous, DatagramRoute route, TimeSpan sentAt) = _attempts[index];
        _attempts.RemoveAt(index);
        using (handshake)
        {
            if (response.Status == HandshakeStatus.StillAlive)
            {
                _current?.Session.Redirect(route);
                return;
            }

            bool isAccepted = response is { Status: HandshakeStatus.Accepted, Version: >= WireFormat.FirstVersion }
                && response.Version <= Settings.Version;
            TunnelSession? session = !isAccepted ? null : new(
                Settings.ForSession(response.Version, response.IdleTimeout),
                new PacketCipher(handshake.Split(), response.Session), route, now - sentAt, Budget, accept: null, now);
            if (session is not null && _current is (TunnelSession lost, _) && previous == lost.RemoteId)
            {
                RepeatUndelivered(lost, session, response, now);
            }

            EndSession("the server no longer has it, and has probably restarted", sink, now);
            if (session is not null)
            {
                (_current, _serverIdentity) = ((session, id), response.PortIdentity);
                ForgetAttempts();
                LogBegun(route);
                SessionBegan?.Invoke(session);
            }
            else if (_nextWarning - now < WarningInterval / 2)
            {
                LogRefused(route, response.Status == HandshakeStatus.Full
                    ? "It has as many clients as it allows"
                    : $"It speaks version {response.Version} of the protocol, and this client speaks "
                        + $"versions {WireFormat.FirstVersion} to {Settings.Version}");
                (_nextWarning, _tries) = (now + WarningInterval, Math.Max(_tries, QuickTries));
            }
        }
    }

    private void EndSession(string reason, IDatagramSink sink, TimeSpan now)
    {
        if (_current is (TunnelSession session, _))
        {
            End(session, reason, sink, now);
            (_current, IsReady) = (null, false);
        }
    }

    private void ForgetAttempts()
    {
        _attempts.ForEach(attempt => attempt.Handshake.Dispose());
        _attempts.Clear();
        _tries = 0;
    }

    [LoggerMessage(LogLevel.Warning, "No answer from the server at {Server}. {Guess}. Still trying")]
    private partial void LogNoAnswer(DatagramRoute server, string guess);

    [LoggerMessage(LogLevel.Warning, "The server at {Server} refuses a session. {Reason}. Still trying")]
    private partial void LogRefused(DatagramRoute server, string reason);

    /// <summary>A handshake that has no response yet. Previous is the ID of the session that it replaces.</summary>
    private sealed record PendingAttempt(
        uint Id, NoiseHandshake Handshake, uint Previous, DatagramRoute Route, TimeSpan SentAt);
}
