using System.Collections.Concurrent;
using System.IO.Pipelines;
using System.Runtime.ExceptionServices;

namespace FecStream.Streaming;

/// <summary>
/// The connection between two stages: a bounded pipe, and a queue of erasure flags for the bytes in the pipe. A flag is
/// queued before its bytes are flushed, so the reader never sees bytes before their flags.
/// </summary>
internal sealed class StagePipe
{
    /// <summary>
    /// The size of a pipe segment: large enough to make system calls and thread switches rare, and small enough to stay
    /// in the processor's cache.
    /// </summary>
    public const int ChunkSize = 256 * 1024;

    /// <param name="isAfterFile">Whether the writer reads a file, which can fill larger chunks.</param>
    /// <param name="runsReaderInline">
    /// Whether a reader that is waiting runs on the writer's thread. The chunk is then still in that core's cache, and
    /// no thread has to be woken.
    /// </param>
    public StagePipe(bool isAfterFile = false, bool runsReaderInline = false)
    {
        int chunkSize = isAfterFile ? 2 * ChunkSize : ChunkSize;
        Pipe = new(new PipeOptions(
            readerScheduler: runsReaderInline ? PipeScheduler.Inline : PipeScheduler.ThreadPool,
            pauseWriterThreshold: 4 * chunkSize,
            resumeWriterThreshold: 2 * chunkSize,
            minimumSegmentSize: chunkSize,
            useSynchronizationContext: false));
    }

    public Pipe Pipe { get; }

    /// <summary>The pipeline's output, if this is the pipe before the sink and that stream can gather.</summary>
    public IGatherWriter? Bypass { get; set; }

    public ConcurrentQueue<ByteRange> Erasures { get; } = new();

    /// <summary>
    /// The exception that stopped the writing stage. It is not passed to the pipe, because the pipe would throw it at
    /// once and drop the good bytes that are still unread.
    /// </summary>
    public ExceptionDispatchInfo? Failure { get; set; }
}
