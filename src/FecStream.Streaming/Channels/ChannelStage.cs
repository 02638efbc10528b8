namespace FecStream.Streaming;

/// <summary>A stage that simulates an imperfect medium: it passes each chunk on at once, changed or flagged.</summary>
/// <remarks>The stage tracks its position in the stream, so an instance can be used for only one run.</remarks>
public abstract class ChannelStage : IStage
{
    private int _runs;

    /// <inheritdoc/>
    public async Task RunAsync(StageInput input, StageOutput output, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(input);
        ArgumentNullException.ThrowIfNull(output);
        if (Interlocked.Increment(ref _runs) > 1)
        {
            throw new InvalidOperationException($"A {GetType().Name} serves one run. Make a new one.");
        }

        await foreach (Chunk chunk in input.ReadAllAsync(cancellationToken).ConfigureAwait(false))
        {
            Pass(chunk, output);
            await output.FlushAsync(cancellationToken).ConfigureAwait(false);
        }

        Finish();
    }

    /// <summary>Writes one chunk to the output, with this stage's changes or flags.</summary>
    protected abstract void Pass(Chunk chunk, StageOutput output);

    /// <summary>Called once the whole input has passed.</summary>
    protected virtual void Finish()
    {
    }
}
