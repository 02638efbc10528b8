using System.Runtime.ExceptionServices;

namespace FecStream.Streaming;

/// <summary>
/// Stages joined by bounded pipes. The stages run concurrently, and a slow stage makes the earlier stages wait.
/// </summary>
/// <example>
/// <code>
/// await new Pipeline(new EncodeStage(), new BitErrorStage(1e-4, seed: 1), new DecodeStage()).RunAsync(input, output);
/// </code>
/// </example>
public sealed class Pipeline(params IEnumerable<IStage> stages)
{
    private readonly IStage[] _stages = [.. stages];

    /// <summary>
    /// Whether a sector that cannot be read from a seekable input becomes zeroes, flagged as an erasure, and reading
    /// goes on after it. This is for pipelines that decode. Otherwise a read error ends the run.
    /// </summary>
    public bool EraseUnreadableSectors { get; init; }

    /// <summary>Sends the input through the stages to the output. Neither stream is closed.</summary>
    /// <remarks>
    /// When a stage fails, the later stages receive what it had written and then its exception, the earlier stages are
    /// stopped, and the exception is thrown here. If a stream cannot seek and ignores cancellation, as a console does,
    /// a blocked read or write on it is abandoned and not awaited.
    /// </remarks>
    public async Task RunAsync(Stream input, Stream output, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(input);
        ArgumentNullException.ThrowIfNull(output);
        IStage[] all = [new StreamSource(input, EraseUnreadableSectors), .. _stages, new StreamSink(output)];
        StagePipe afterSource = new(input.CanSeek, runsReaderInline: input.CanSeek && all[1] is INonBlockingStage);
        StagePipe[] pipes = [new(), afterSource, .. all[1..].Select(_ => new StagePipe())];
        pipes[^2].Bypass = _stages.Length > 0 && output is IGatherWriter { CanGather: true } gather ? gather : null;

        using CancellationTokenSource stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        Task[] tasks = [.. all.Select((stage, i) => RunStageAsync(stage, pipes[i], pipes[i + 1], stop.Token))];

        // Every failure is passed downstream to the sink, so the sink's outcome is the outcome of the run. Any stage
        // that is still running when the sink ends is stopped.
        CancellationToken abandonWrite = output.CanSeek ? default : cancellationToken;
        await tasks[^1].WaitAsync(abandonWrite).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        bool finished = tasks[^1].IsCompleted;
        await stop.CancelAsync().ConfigureAwait(false);

        // A stage that bypasses the sink may be blocked in a write, just as the sink may.
        tasks[^2] = pipes[^2].Bypass is null ? tasks[^2] : tasks[^2].WaitAsync(abandonWrite);
        await Task.WhenAll(tasks[(input.CanSeek ? 0 : 1)..^1]).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!finished || pipes[^1].Failure is not null)
        {
            cancellationToken.ThrowIfCancellationRequested();
            pipes[^1].Failure?.Throw();
        }
    }

    private static async Task RunStageAsync(
        IStage stage, StagePipe from, StagePipe to, CancellationToken cancellationToken)
    {
        StageOutput output = new(to);
        try
        {
            await Task.Run(
                () => stage.RunAsync(new StageInput(from), output, cancellationToken), CancellationToken.None)
                .ConfigureAwait(false);
        }
        catch (Exception failure)
        {
            to.Failure = ExceptionDispatchInfo.Capture(failure);
        }
        finally
        {
            output.PublishErasures();
            await to.Pipe.Writer.CompleteAsync().ConfigureAwait(false);
            await from.Pipe.Reader.CompleteAsync().ConfigureAwait(false);
        }
    }
}
