namespace FecStream.Network;

/// <summary>What one end has counted. Loss is that of the packets that it sent.</summary>
internal record struct TunnelCounters
{
    /// <summary>Packets whose fate is known.</summary>
    public long Packets;

    public long LostPackets;

    /// <summary>Of the packets, those that carried something that must arrive.</summary>
    public long DataPackets;

    /// <summary>Of those, the ones that were lost and not rebuilt, and so were sent again.</summary>
    public long UnrepairedPackets;

    /// <summary>All datagrams that were sent.</summary>
    public long WireBytes;

    /// <summary>The repair packets among them.</summary>
    public long RepairBytes;

    /// <summary>The applications' bytes that arrived in order at the other end.</summary>
    public long DeliveredBytes;

    /// <summary>And at this end.</summary>
    public long ReceivedBytes;

    public readonly double LossBeforeRepair => Share(LostPackets, Packets);

    public readonly double LossAfterRepair => Share(UnrepairedPackets, DataPackets);

    /// <summary>Repair bytes for each of the others.</summary>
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
