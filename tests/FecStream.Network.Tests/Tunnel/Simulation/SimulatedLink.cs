namespace FecStream.Tests;

/// <summary>
/// One direction of a path: a bottleneck with a queue, and then loss, delay and jitter. Times are in milliseconds.
/// </summary>
internal sealed record SimulatedLink
{
    private double _busyUntil;
    private bool _isLosing;

    public double Delay { get; set; } = 50;

    public double Jitter { get; set; }

    public double Loss { get; set; }

    /// <summary>The mean number of consecutive losses; 1 for independent losses.</summary>
    public double Burst { get; set; } = 1;

    public double Duplication { get; set; }

    public double Mbit { get; set; } = 20;

    public double Queue { get; set; } = 100;

    public int Mtu { get; set; } = 1500;

    public bool IsDown { get; set; }

    public long Offered { get; private set; }

    public long Overflowed { get; private set; }

    /// <summary>Returns a packet's arrival times: none if it is lost, and two if it is duplicated.</summary>
    public double[] Carry(int length, double now, Random random)
    {
        Offered += length += 28;
        _busyUntil = Math.Max(_busyUntil, now);
        if (IsDown || length > Mtu || _busyUntil - now > Queue)
        {
            Overflowed += IsDown || length > Mtu ? 0 : length;
            return [];
        }

        _busyUntil += length / (Mbit * 125);
        double lossInBursts = _isLosing ? 1 - (1 / Burst) : Loss / (1 - Loss) / Burst;
        _isLosing = random.NextDouble() < (Burst <= 1 ? Loss : lossInBursts);
        if (_isLosing)
        {
            return [];
        }

        return random.NextDouble() < Duplication ? [Arrival(), Arrival()] : [Arrival()];

        double Arrival() => _busyUntil + Delay + (Jitter * random.NextDouble());
    }
}
