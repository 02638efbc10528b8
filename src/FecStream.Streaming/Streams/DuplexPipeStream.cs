using System.IO.Pipelines;

namespace FecStream.Streaming;

/// <summary>
/// Adapts an <see cref="IDuplexPipe"/> to a stream. Disposing the stream completes the pipe's reader and writer.
/// </summary>
internal sealed class DuplexPipeStream(IDuplexPipe pipe) : SequentialStream
{
    private readonly Stream _input = pipe.Input.AsStream();

    public override bool CanRead => true;

    public override bool CanWrite => true;

    public override int Read(Span<byte> buffer) => _input.Read(buffer);

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        _input.ReadAsync(buffer, cancellationToken);

    public override void Write(ReadOnlySpan<byte> buffer) =>
        WriteAsync(buffer.ToArray()).AsTask().GetAwaiter().GetResult();

    // The stream from PipeWriter.AsStream is not used, because it silently drops bytes once the reader has completed.
    public override async ValueTask WriteAsync(
        ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        FlushResult result = await pipe.Output.WriteAsync(buffer, cancellationToken).ConfigureAwait(false);
        if (result.IsCompleted || result.IsCanceled)
        {
            throw result.IsCanceled
                ? new OperationCanceledException()
                : new IOException("The other end of the pipe has closed.");
        }
    }

    public override void Flush()
    {
    }

    public override Task FlushAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    protected override void Dispose(bool disposing)
    {
        pipe.Output.Complete();
        _input.Dispose();
        base.Dispose(disposing);
    }
}
