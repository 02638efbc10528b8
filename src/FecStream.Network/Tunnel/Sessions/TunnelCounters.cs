namespace FecStream.Network;

/// <summary>The traffic counters of one tunnel end. The loss figures refer to packets that this end sent.</summary>
internal record struct TunnelCounters
{
    /// <summary>The number of sent packets that have been acknowledged or declared lost.</summary>
    public long Packets;

    public long LostPackets;

    /// <summary>How many of <see cref="Packets"/> carried frames that must be delivered reliably.</summary>
    public long DataPackets;

    /// <summary>How many of <see cref="DataPackets"/> were lost and not rebuilt, and so were retransmitted.</summary>
    public long UnrepairedPackets;

    /// <summary>The total bytes of all datagrams sent.</summary>
    public long WireBytes;

    /// <summary>How many of <see cref="WireBytes"/> were in repair packets.</summary>
    public long RepairBytes;

    /// <summary>The applications' bytes that arrived in order at the other end.</summary>
    public long DeliveredBytes;

    /// <summary>The applications' bytes that arrived in order at this end.</summary>
    public long ReceivedBytes;

    public readonly double LossBeforeRepair => Share(LostPackets, Packets);

    public readonly double LossAfterRepair => Share(UnrepairedPackets, DataPackets);

    /// <summary>The ratio of repair bytes to all other bytes sent.</summary>
    public readonly double Redundancy => Share(RepairBytes, WireBytes - RepairBytes);

    public static TunnelCounters operator +(TunnelCounters a, TunnelCounters b) => Combine(a, b, 1);

    public static TunnelCounters operator -(TunnelCounters a, TunnelCounters b) => Combine(a, b, -1);

    private static double Share(long part, long whole) => whole > 0 ? (double)Math.Max(0, part) / whole : 0;

    private static TunnelCounters Combine(TunnelCounters a, TunnelCounters b, int sign) => new()
    {
        Packets = a.Packets + (sign * b.Packets),
        LostPackets = a.LostPackets + (sign * b.LostPackets),
        DataPackets = a.DataPackets + (sign * b.DataPackets),
        UnrepairedPackets = a.UnrepairedPackets + (sign * b.UnrepairedPackets),
        WireBytes = a.WireBytes + (sign * b.WireBytes),
        RepairBytes = a.RepairBytes + (sign * b.RepairBytes),
        DeliveredBytes = a.DeliveredBytes + (sign * b.DeliveredBytes),
        ReceivedBytes = a.ReceivedBytes + (sign * b.ReceivedBytes),
    };
}
