namespace FecStream.Streaming;

/// <summary>
/// The last stage of every pipeline. A plain stream has no place for erasure flags, so they end here.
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
