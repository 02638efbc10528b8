using FecStream.Streaming;
using Microsoft.Extensions.Logging;

namespace FecStream.Files;

/// <summary>
/// The resources that all steps of one protect, verify or repair operation share: threads, progress reporting, disk
/// access and cancellation.
/// </summary>
internal sealed partial class OperationContext(SetOptions options, string? scratchFolder, CancellationToken token)
{
    private SetProgress _phase;
    private long _done;

    public Disk Disk => options.Disk;

    /// <summary>How this run reads the files and their parity.</summary>
    public DiskReader Reader { get; } =
        new(options.Disk, options is VerifyOptions { Cached: false } ? ReadFrom.Medium : ReadFrom.Cache);

    public long Memory => options.Memory;

    public int Threads => options.Threads;

    public int PiecesInABatch => options.PiecesInABatch;

    public string? ScratchFolder => scratchFolder;

    public CancellationToken Token => token;

    public void Begin(SetPhase phase, long total)
    {
        (_phase, _done) = (new SetProgress(phase, 0, total), 0);
        LogPhase(options.Logger, phase, total);
        Advance(0);
    }

    public void Advance(long bytes)
    {
        token.ThrowIfCancellationRequested();
        options.Progress?.Report(_phase with { Done = Interlocked.Add(ref _done, bytes) });
    }

    /// <summary>
    /// Runs a loop in parallel. The iterations start in ascending order, so that the disk is read from front to back.
    /// </summary>
    public void For(long count, Action<long> step) => For(count, Threads, step);

    /// <summary>Runs a loop in parallel, on no more than the given number of threads.</summary>
    public void For(long count, int threads, Action<long> step) =>
        ParallelLoop.Run(count, threads, options.Parallelism(token), step);

    [LoggerMessage(LogLevel.Debug, "{Phase}: {Bytes} bytes are known to lie ahead")]
    private static partial void LogPhase(ILogger logger, SetPhase phase, long bytes);
}
