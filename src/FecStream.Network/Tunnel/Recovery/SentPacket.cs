namespace FecStream.Network;

internal enum PacketOutcome
{
    InFlight,
    Acknowledged,
    Lost,
}

/// <summary>What must be known of a packet when its fate is. The objects are used again.</summary>
internal sealed class SentPacket
{
    public TimeSpan SentAt { get; set; }

    public PacketOutcome Fate { get; set; }

    /// <summary>Whether the peer must answer it.</summary>
    public bool NeedsAck { get; set; }

    /// <summary>Whether its loss would say something about the path's random loss.</summary>
    public bool IsLossSample { get; set; }

    /// <summary>Its number as a source of repair; -1 if it is not protected.</summary>
    public long Source { get; set; }

    /// <summary>Whether the peer has rebuilt it from repair packets.</summary>
    public bool WasRecovered { get; set; }

    public SendStamp Stamp { get; set; }

    /// <summary>What must be sent again if it is lost.</summary>
    public List<SentFrame> Frames { get; } = new(1);
}
