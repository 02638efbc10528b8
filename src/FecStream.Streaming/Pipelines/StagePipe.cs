using System.Collections.Concurrent;
using System.IO.Pipelines;
using System.Runtime.ExceptionServices;

namespace FecStream.Streaming;

/// <summary>
/// What joins two stages: a bounded pipe, and the erasure flags of the bytes that are in it. A flag is queued before
/// its bytes are flushed, so a reader that has the bytes has the flags.
/// </summary>
internal sealed class StagePipe
{
    /// <summary>
    /// Large enough to make system calls and hand-overs rare; small enough to stay in the processor's cache.
    /// </summary>
    public const int ChunkSize = 256 * 1024;

    public Pipe Pipe { get; } = new(new PipeOptions(
        pauseWriterThreshold: 4 * ChunkSize,
        resumeWriterThreshold: 2 * ChunkSize,
        minimumSegmentSize: ChunkSize,
        useSynchronizationContext: false));

    public ConcurrentQueue<ByteRange> Erasures { get; } = new();

    /// <summary>
    /// Why the writer stopped early. It is kept here and not given to the pipe, which would throw it at once and drop
    /// the good bytes that are still on their way.
    /// </summary>
    public ExceptionDispatchInfo? Failure { get; set; }
}
