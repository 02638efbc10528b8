using FecStream.Streaming;

namespace FecStream.Tests;

/// <summary>A stream whose reads return pieces of the sizes that a function chooses.</summary>
internal sealed class ChoppedStream(byte[] bytes, Func<int> nextSize) : MemoryStream(bytes)
{
    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        base.ReadAsync(buffer[..Math.Min(buffer.Length, nextSize())], cancellationToken);
}

/// <summary>A stream that fails every read that touches a bad range, as a disk does.</summary>
internal sealed class FailingDisk(byte[] bytes, params ByteRange[] bad) : MemoryStream(bytes)
{
    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        bad.Any(range => range.Within(new ByteRange(Position, buffer.Length)).Length > 0)
            ? throw new IOException("Input/output error")
            : base.ReadAsync(buffer, cancellationToken);
}

/// <summary>A stream that cannot seek, whose reads and writes are delegates.</summary>
internal sealed class LiveStream(
    Func<Memory<byte>, Task<int>>? read = null, Func<ReadOnlyMemory<byte>, Task>? write = null) : MemoryStream
{
    public override bool CanSeek => false;

    /// <summary>Creates a stream that returns the bytes, and then blocks for ever and ignores cancellation.</summary>
    public static LiveStream ThatStallsAfter(byte[] bytes)
    {
        var source = new MemoryStream(bytes);
        return new LiveStream(buffer =>
            source.Read(buffer.Span) is > 0 and int count
                ? Task.FromResult(count)
                : new TaskCompletionSource<int>().Task);
    }

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        new(read!(buffer));

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) =>
        new(write!(buffer));
}

/// <summary>A pipeline stage whose work is a delegate.</summary>
internal sealed class LambdaStage(Func<StageInput, StageOutput, CancellationToken, Task> run) : IStage
{
    /// <summary>Passes everything on in chunks of the chosen sizes, each flushed alone.</summary>
    public static LambdaStage Chopper(Func<int> nextSize) => new(async (input, output, token) =>
    {
        await foreach (var chunk in input.ReadAllAsync(token))
        {
            for (long at = chunk.Offset; at < chunk.Range.End; at = output.Position)
            {
                // Requesting a whole pipe segment ends the previous one, so two pieces never arrive as one chunk.
                output.GetSpan(StagePipe.ChunkSize);
                output.Copy(chunk.Slice(new ByteRange(at, nextSize()).Within(chunk.Range)));
                await output.FlushAsync(token);
            }
        }
    });

    /// <summary>Passes everything on, and notes each flagged position.</summary>
    public static LambdaStage FlagSpy(List<long> flagged) => new(async (input, output, token) =>
    {
        await foreach (var chunk in input.ReadAllAsync(token))
        {
            flagged.AddRange(
                chunk.Erasures.SelectMany(range =>
                    Enumerable.Range(0, (int)range.Length).Select(i => range.Offset + i)));
            output.Copy(chunk);
            await output.FlushAsync(token);
        }
    });

    public Task RunAsync(StageInput input, StageOutput output, CancellationToken cancellationToken) =>
        run(input, output, cancellationToken);
}
