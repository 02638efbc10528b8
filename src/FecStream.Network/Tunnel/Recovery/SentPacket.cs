namespace FecStream.Network;

/// <summary>Whether a sent packet is still in flight, has been acknowledged, or has been declared lost.</summary>
internal enum PacketOutcome
{
    InFlight,
    Acknowledged,
    Lost,
}

/// <summary>
/// The record of a sent packet, with what is needed when the packet is acknowledged or lost. Instances are reused.
/// </summary>
internal sealed class SentPacket
{
    public TimeSpan SentAt { get; set; }

    public PacketOutcome Outcome { get; set; }

    /// <summary>Whether the peer must acknowledge the packet.</summary>
    public bool NeedsAck { get; set; }

    /// <summary>Whether the packet counts as a sample of the path's random loss rate.</summary>
    public bool IsLossSample { get; set; }

    /// <summary>The packet's source number in repair groups; -1 if the packet is not protected by parity.</summary>
    public long Source { get; set; }

    /// <summary>Whether the peer has rebuilt the packet from repair packets.</summary>
    public bool WasRecovered { get; set; }

    public DeliverySnapshot Snapshot { get; set; }

    /// <summary>The frames that must be retransmitted if the packet is lost.</summary>
    public List<SentFrame> Frames { get; } = new(1);
}
