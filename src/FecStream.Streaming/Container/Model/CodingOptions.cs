using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace FecStream.Streaming;

/// <summary>
/// The resources that a stage may use. None of these options changes the bytes that the stage writes.
/// </summary>
public abstract record CodingOptions
{
    /// <summary>The default for <see cref="Memory"/>: 1 GiB.</summary>
    internal const long DefaultMemory = 1L << 30;

    private protected CodingOptions()
    {
    }

    /// <summary>How many threads work on the parity of a stripe. The default is one for each core.</summary>
    public int Threads
    {
        get;
        init => field = value >= 1
            ? value
            : throw new ArgumentOutOfRangeException(nameof(Threads), value, "At least one thread is needed.");
    } = Environment.ProcessorCount;

    /// <summary>
    /// The maximum number of bytes to hold in stripes. This is only a limit: no more than two or three stripes are
    /// held.
    /// </summary>
    public long Memory
    {
        get;
        init => field = value >= 1
            ? value
            : throw new ArgumentOutOfRangeException(nameof(Memory), value, "The limit must be positive.");
    } = DefaultMemory;

    /// <summary>
    /// Receives a debug-level message for each stripe, or for each phase of the work on a parity set.
    /// </summary>
    public ILogger Logger { get; init; } = NullLogger.Instance;

    internal ParallelOptions Parallelism(CancellationToken cancellationToken) =>
        new() { MaxDegreeOfParallelism = Threads, CancellationToken = cancellationToken };
}
