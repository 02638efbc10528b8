using FecStream.Streaming;

namespace FecStream.Network;

/// <summary>The side of a relay that carries coded bytes. The other side carries the application's own.</summary>
public enum CodedSide
{
    /// <summary>The connections that it accepts: this is the relay near the server.</summary>
    Listen,

    /// <summary>The connections that it makes: this is the relay near the client.</summary>
    Connect,
}

/// <summary>What a <see cref="RelayService"/> joins, and its limits.</summary>
public sealed record RelayOptions
{
    /// <summary>Where it accepts connections.</summary>
    public required HostPort Listen { get; init; }

    /// <summary>Where it passes each of them on to.</summary>
    public required HostPort Connect { get; init; }

    /// <summary>Which of the two leads to the other relay.</summary>
    public required CodedSide Coded { get; init; }

    /// <summary>
    /// The protection of what it sends, and the memory for a stripe. The relay decides for itself when to flush.
    /// </summary>
    public LinkOptions Link { get; init; } = new();

    /// <summary>How many connections may be open. More are reset at once. The default is 2,048.</summary>
    public int MaxConnections
    {
        get;
        init => field = value is >= 1 and <= 1_000_000
            ? value
            : throw new ArgumentOutOfRangeException(nameof(MaxConnections), value, "The limit is from 1 to 1,000,000.");
    } = 2048;

    /// <summary>
    /// How long the other relay may take to send its first frame, up to 30 days. The default is 10 seconds.
    /// </summary>
    public TimeSpan FirstFrameTimeout
    {
        get;
        init => field = value > TimeSpan.Zero && value <= TimeSpan.FromDays(30)
            ? value
            : throw new ArgumentOutOfRangeException(
                nameof(FirstFrameTimeout), value, "The wait is above 0 and up to 30 days.");
    } = TimeSpan.FromSeconds(10);
}
