namespace FecStream.Streaming;

/// <summary>
/// The last stage of every pipeline, which writes to the output stream. A plain stream cannot carry erasure flags, so
/// they are dropped.
/// </summary>
internal sealed class StreamSink(Stream stream) : IStage
{
    public async Task RunAsync(StageInput input, StageOutput output, CancellationToken cancellationToken)
    {
        await foreach (Chunk chunk in input.ReadAllAsync(cancellationToken).ConfigureAwait(false))
        {
            await stream.WriteAsync(chunk.Bytes, cancellationToken).ConfigureAwait(false);
            await stream.FlushAsync(cancellationToken).ConfigureAwait(false);
        }
    }
}
