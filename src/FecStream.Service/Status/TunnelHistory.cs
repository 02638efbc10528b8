using FecStream.Network;

namespace FecStream.Service;

/// <summary>The last minutes of one tunnel end's counters, from which its rates and its chart are computed.</summary>
internal sealed class TunnelHistory
{
    public static readonly TimeSpan SampleInterval = TimeSpan.FromSeconds(5);
    public static readonly TimeSpan Span = TimeSpan.FromMinutes(5);

    private static readonly TimeSpan RecentSpan = TimeSpan.FromMinutes(1);

    // Replaced as a whole, so that a request can read it while a sample is added.
    private Sample[] _samples = [];

    public void Add(TunnelSnapshot snapshot, DateTimeOffset now) =>
        _samples = [.. _samples.Where(sample => sample.Time < now && now - sample.Time <= Span), new(now, snapshot)];

    public TunnelItem Describe(TunnelSnapshot snapshot, DateTimeOffset now)
    {
        (Sample[] samples, Sample latest) = (_samples, new(now, snapshot));
        Sample start = Array.Find(samples, sample => now - sample.Time <= RecentSpan) ?? latest;
        return new TunnelItem(
            snapshot.Role, snapshot.Listen, snapshot.Sessions, snapshot.Connections, Between(start, latest),
            [.. samples.Zip(samples.Skip(1), Between)]);
    }

    private static TunnelFigures Between(Sample start, Sample end)
    {
        TunnelCounters change = end.Snapshot.Counters - start.Snapshot.Counters;
        double seconds = Math.Max(1, (end.Time - start.Time).TotalSeconds);
        return new TunnelFigures(
            end.Time, end.Snapshot.RoundTrip?.TotalSeconds, change.LossBeforeRepair, change.LossAfterRepair,
            8 * change.DeliveredBytes / seconds, 8 * change.ReceivedBytes / seconds);
    }

    private sealed record Sample(DateTimeOffset Time, TunnelSnapshot Snapshot);
}
