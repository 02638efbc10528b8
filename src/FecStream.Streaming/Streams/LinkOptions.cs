using FecStream.Linear;

namespace FecStream.Streaming;

/// <summary>How one end of a link protects what it sends. The two ends need not agree.</summary>
public sealed record LinkOptions
{
    /// <summary>The default for <see cref="Memory"/>: 4 MiB.</summary>
    internal const long DefaultMemory = 4L << 20;

    // At 10% redundancy this gives 160 data cells and 16 parity cells of 2 KiB. Larger cells would have less overhead,
    // but each inserted or deleted byte would destroy more data.
    private const long DefaultInterleave = 312L << 10;

    private EncodeOptions Encoding { get; init; } = new() { Threads = 1, Memory = DefaultMemory };

    /// <inheritdoc cref="EncodeOptions.Code"/>
    public LinearCode? Code
    {
        get => Encoding.Code;
        init => Encoding = Encoding with { Code = value };
    }

    /// <inheritdoc cref="EncodeOptions.Redundancy"/>
    public double Redundancy
    {
        get => Encoding.Redundancy;
        init => Encoding = Encoding with { Redundancy = value };
    }

    /// <summary>
    /// The maximum data in a stripe, at least 1 KiB. The default is 312 KiB, or less for a code with a rate below 1/2.
    /// A longer stripe has less overhead and survives a longer burst, but none of its data is delivered until most of
    /// the stripe has arrived.
    /// </summary>
    public long Interleave
    {
        get => field > 0 ? field : Encoding.InterleaveUpTo(DefaultInterleave);
        init => field = (Encoding with { Interleave = value }).Interleave;
    }

    /// <summary>
    /// The maximum memory for one stripe, in either direction. A larger stripe from the other end is refused.
    /// </summary>
    public long Memory
    {
        get => Encoding.Memory;
        init => Encoding = Encoding with { Memory = value };
    }

    /// <summary>
    /// Whether every write is sent at once, as on a socket. This is the default. Otherwise data waits for a full stripe
    /// or a flush, which costs less on the wire.
    /// </summary>
    public bool AutoFlush { get; init; } = true;

    /// <summary>The clock for beacons and time limits.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;

    /// <summary>
    /// Whether this end sends nothing until the other end has sent something. If so,
    /// <see cref="FecDuplexStream.WaitForPeerAsync"/> must be called before writing.
    /// </summary>
    internal bool WaitsForPeer { get; init; }

    /// <exception cref="ArgumentException">A container cannot carry the code.</exception>
    /// <exception cref="MemoryLimitException">A full stripe does not fit the memory limit.</exception>
    internal StreamEncoder NewEncoder()
    {
        EncodeOptions options = Encoding with { Interleave = Interleave };
        return new StreamEncoder(options, StripeSettings.For(options, Interleave), isLink: true);
    }
}
