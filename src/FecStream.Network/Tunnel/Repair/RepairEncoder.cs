using FecStream.Codes;
using static FecStream.Network.ProtocolTime;

namespace FecStream.Network;

/// <summary>
/// Generates the repair packets that follow protected (source) packets. A repair group never waits to be filled: it
/// ends when the sender pauses. A group also covers earlier packets that are not yet acknowledged, which adds no repair
/// packets and gives those packets a second chance.
/// </summary>
internal sealed class RepairEncoder(RedundancyControl redundancy, RoundTrip roundTrip)
{
    private const int MaxNewSources = 24;
    private const int MaxOverlap = 8;
    private const int Remembered = 1024;

    private readonly List<byte[]> _recent = [];
    private readonly Queue<(RepairFrame Frame, TimeSpan Due)> _queue = new();

    // The packet number of each source; -1 once the source has been acknowledged or rebuilt.
    private readonly long[] _packets = new long[Remembered];
    private int _uncovered;
    private TimeSpan _lastRunAt = -Never;

    public bool IsWanted => redundancy.IsWanted;

    public long NextSource { get; private set; }

    /// <summary>
    /// When the open repair group should end if the sender has paused. The delay lets a steady stream share one group
    /// among several packets.
    /// </summary>
    public TimeSpan RunDue => _uncovered > 0 ? _lastRunAt + Min(roundTrip.Smoothed / 8, Milliseconds(15)) : Never;

    public TimeSpan RepairDue => _queue.TryPeek(out (RepairFrame, TimeSpan Due) next) ? next.Due : Never;

    public void Add(ReadOnlySpan<byte> source, long packet)
    {
        _packets[NextSource++ % Remembered] = packet;
        _recent.Add(source.ToArray());
        _recent.RemoveRange(0, Math.Max(0, _recent.Count - MaxNewSources - MaxOverlap));
        _uncovered++;
    }

    /// <summary>
    /// Records that a source needs no more repair. Returns its packet number, or -1 if that is not known.
    /// </summary>
    public long Settle(long source)
    {
        if (source < 0 || source >= NextSource || NextSource - source > Remembered)
        {
            return -1;
        }

        long packet = _packets[source % Remembered];
        _packets[source % Remembered] = -1;
        return packet;
    }

    public void EndRunIfDue(bool hasPaused, TimeSpan now)
    {
        // Drop repair packets that are more than a round trip overdue, because a retransmission would be as fast.
        while (now - RepairDue > roundTrip.Smoothed + Milliseconds(10))
        {
            _queue.Dequeue();
        }

        if (_uncovered >= MaxNewSources || (hasPaused && now >= RunDue))
        {
            int repairs = redundancy.RepairsFor(_uncovered, isInCompany: now - _lastRunAt < roundTrip.Smoothed / 3);
            int sources = Math.Min(_recent.Count, _uncovered + MaxOverlap);
            while (sources > 0 && _packets[(NextSource - sources) % Remembered] < 0)
            {
                sources--;
            }

            if (sources > 0 && repairs > 0)
            {
                Encode(new RepairGroup(NextSource - sources, sources, repairs), now);
            }

            (_uncovered, _lastRunAt) = (0, now);
        }
    }

    public RepairFrame TakeRepair() => _queue.Dequeue().Frame;

    private void Encode(RepairGroup run, TimeSpan now)
    {
        List<byte[]> sources = _recent[^run.Sources..];
        int width = sources.Max(source => source.Length);
        byte[][] rows = [.. Enumerable.Range(0, run.Sources + run.Repairs).Select(_ => new byte[width])];
        for (int row = 0; row < sources.Count; row++)
        {
            sources[row].CopyTo(rows[row], 0);
        }

        ReedSolomonCode.Of(run.Sources, run.Repairs).Encode([.. rows.Select(row => row.AsMemory())]);

        // Losses come in bursts, so the repair packets are spread over a short interval.
        TimeSpan spread = Min(roundTrip.Smoothed / 16, Milliseconds(10));
        for (int row = 0; row < run.Repairs; row++)
        {
            _queue.Enqueue((new RepairFrame(run, row, rows[run.Sources + row]), now + (spread * row / run.Repairs)));
        }
    }
}
