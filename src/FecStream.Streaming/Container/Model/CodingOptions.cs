using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace FecStream.Streaming;

/// <summary>The resources that a stage may use. None of these changes the bytes that it writes.</summary>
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
    /// The most bytes to hold in stripes. It is a limit, not a size: two or three stripes are all that is used.
    /// </summary>
    public long Memory
    {
        get;
        init => field = value >= 1
            ? value
            : throw new ArgumentOutOfRangeException(nameof(Memory), value, "The limit must be positive.");
    } = DefaultMemory;

    /// <summary>Gets a line for each stripe, or each phase of the work on a set, at the debug level.</summary>
    public ILogger Logger { get; init; } = NullLogger.Instance;

    internal ParallelOptions Parallelism(CancellationToken cancellationToken) =>
        new() { MaxDegreeOfParallelism = Threads, CancellationToken = cancellationToken };
}
