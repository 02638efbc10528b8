using System.Diagnostics.Metrics;

namespace FecStream.Network;

/// <summary>The state of one tunnel end at one moment.</summary>
/// <param name="Role">"server" or "client".</param>
/// <param name="Listen">The first address on which it listens.</param>
/// <param name="Sessions">The number of sessions.</param>
/// <param name="Connections">The number of connections in all sessions.</param>
/// <param name="RoundTrip">The longest smoothed round trip of any session; null if there is no session.</param>
/// <param name="Counters">The totals since the start.</param>
internal sealed record TunnelSnapshot(
    string Role, string Listen, int Sessions, int Connections, TimeSpan? RoundTrip, TunnelCounters Counters);

/// <summary>
/// Publishes the counters of one tunnel end as .NET metrics. They are read only when a listener collects them.
/// </summary>
internal sealed class TunnelMetrics : IDisposable
{
    private const string MeterName = "FecStream.Tunnel";

    private readonly Meter _meter;
    private readonly string _role;
    private readonly string _listen;
    private readonly Lock _gate;

    // Set to null on disposal, because a factory's meter outlives the service and its instruments cannot be removed.
    private TunnelProtocol? _protocol;

    public TunnelMetrics(IMeterFactory? factory, string role, string listen, TunnelProtocol protocol, Lock gate)
    {
        (_protocol, _gate, _role, _listen) = (protocol, gate, role, listen);
        _meter = factory?.Create(MeterName) ?? new Meter(MeterName);
        Counter("packets", "{packet}", "Packets sent that were acknowledged or lost", counters => counters.Packets);
        Counter("sent", "By", "Datagrams sent", counters => counters.WireBytes);
        Counter("repair", "By", "Repair packets sent", counters => counters.RepairBytes);
        Counter("delivered", "By", "Data that arrived at the other end", counters => counters.DeliveredBytes);
        Counter("received", "By", "Data that arrived at this end", counters => counters.ReceivedBytes);
        Gauge("sessions", "{session}", "Sessions", end => end.Sessions.Count);
        Gauge("connections", "{connection}", "Connections", end => ConnectionsOf(end));
        Gauge("buffered", "By", "Memory of the connections' buffers", end => end.Budget.InUse);
        Gauge("round_trip", "s", "The longest smoothed round trip of any session",
            end => RoundTripOf(end)?.TotalSeconds ?? 0);
        Gauge("loss", "1", "Share of packets lost recently", end => RecentCounters(end).LossBeforeRepair);
        Gauge("loss_after_repair", "1", "Share of data packets sent again recently", end =>
            RecentCounters(end).LossAfterRepair);
        Gauge("redundancy", "1", "Repair bytes for each other byte sent recently", end =>
            RecentCounters(end).Redundancy);
    }

    /// <summary>Reads the current state; null once the tunnel end has stopped.</summary>
    public TunnelSnapshot? Read()
    {
        lock (_gate)
        {
            return _protocol is TunnelProtocol end
                ? new(_role, _listen, end.Sessions.Count, ConnectionsOf(end), RoundTripOf(end), end.Counters)
                : null;
        }
    }

    public void Dispose()
    {
        _protocol = null;
        _meter.Dispose();
    }

    private static int ConnectionsOf(TunnelProtocol end) => end.Sessions.Sum(session => session.Streams.Count);

    private static TimeSpan? RoundTripOf(TunnelProtocol end) =>
        end.Sessions.Max(session => (TimeSpan?)session.RoundTrip.Smoothed);

    private static TunnelCounters RecentCounters(TunnelProtocol end) =>
        end.Sessions.Aggregate(default(TunnelCounters), (sum, session) =>
            sum + session.Counters - session.Reports.Before);

    private void Counter(string name, string unit, string description, Func<TunnelCounters, long> read) =>
        _meter.CreateObservableCounter(
            $"fecstream.tunnel.{name}", () => Observe(end => read(end.Counters)), unit, description);

    private void Gauge(string name, string unit, string description, Func<TunnelProtocol, double> read) =>
        _meter.CreateObservableGauge($"fecstream.tunnel.{name}", () => Observe(read), unit, description);

    private Measurement<T>[] Observe<T>(Func<TunnelProtocol, T> read)
        where T : struct
    {
        lock (_gate)
        {
            return _protocol is TunnelProtocol end
                ? [new Measurement<T>(read(end), new("role", _role), new("listen", _listen))]
                : [];
        }
    }
}
