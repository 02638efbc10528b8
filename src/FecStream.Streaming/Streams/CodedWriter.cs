using System.Buffers;

namespace FecStream.Streaming;

/// <summary>
/// Passes data to a <see cref="StreamEncoder"/>, and writes the coded bytes to a stream. It supports both blocking and
/// asynchronous writes.
/// </summary>
/// <remarks>
/// After a failed or cancelled write, it is unknown which bytes reached the stream. No more stripes are written after
/// that. In particular the end mark is not written, because it would declare the data complete.
/// </remarks>
internal sealed class CodedWriter(Stream stream, StreamEncoder encoder)
{
    private const int BufferSize = 512 * 1024;

    private State _state;
    private long _flushedBytes;

    private enum State
    {
        Open,
        Writing,
        Broken,
        Complete,
    }

    public long DataBytes { get; private set; }

    public long CodedBytes { get; private set; }

    public bool HasUnsentData => DataBytes > _flushedBytes;

    public bool IsComplete => _state == State.Complete;

    /// <summary>Whether the end mark has not been written yet, and a write can start now.</summary>
    public bool IsOpen => _state == State.Open;

    public void Write(ReadOnlySpan<byte> data)
    {
        using WriteScope scope = new(this);
        while (!data.IsEmpty)
        {
            data = data[Take(data)..];
            Drain();
        }

        scope.End(State.Open);
    }

    public async ValueTask WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancellationToken)
    {
        using WriteScope scope = new(this);
        cancellationToken.ThrowIfCancellationRequested();
        while (!data.IsEmpty)
        {
            data = data[Take(data.Span)..];
            await DrainAsync(cancellationToken).ConfigureAwait(false);
        }

        scope.End(State.Open);
    }

    /// <summary>
    /// Sends the pending data, with the end mark if <paramref name="isLast"/> is set. After the end mark has been sent,
    /// this method does nothing.
    /// </summary>
    public void Flush(bool isLast)
    {
        if (_state != State.Complete)
        {
            using WriteScope scope = new(this);
            Cut(isLast);
            Drain();
            stream.Flush();
            _flushedBytes = DataBytes;
            scope.End(isLast ? State.Complete : State.Open);
        }
    }

    /// <inheritdoc cref="Flush"/>
    public async ValueTask FlushAsync(bool isLast, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        if (_state != State.Complete)
        {
            using WriteScope scope = new(this);
            Cut(isLast);
            await DrainAsync(cancellationToken).ConfigureAwait(false);
            await stream.FlushAsync(cancellationToken).ConfigureAwait(false);
            _flushedBytes = DataBytes;
            scope.End(isLast ? State.Complete : State.Open);
        }
    }

    /// <summary>
    /// Sends a beacon. The caller must ensure that no other write is in progress. A partly written beacon is harmless,
    /// because the reader skips it as junk.
    /// </summary>
    public async Task SendBeaconAsync(CancellationToken cancellationToken)
    {
        Beacon beacon = encoder.Beacon with { HasGivenUp = _state == State.Broken };
        await stream.WriteAsync(beacon.ToBytes(), cancellationToken).ConfigureAwait(false);
        await stream.FlushAsync(cancellationToken).ConfigureAwait(false);
        CodedBytes += Beacon.Size;
    }

    /// <summary>Makes sure that the end mark is never written.</summary>
    public void Break() => _state = State.Broken;

    private int Take(ReadOnlySpan<byte> data)
    {
        int count = encoder.Take(data);
        DataBytes += count;
        return count;
    }

    private void Cut(bool isLast)
    {
        if (isLast)
        {
            encoder.Finish();
        }
        else
        {
            encoder.Flush();
        }
    }

    private void Drain()
    {
        while (encoder.HasOutput)
        {
            byte[] buffer = ArrayPool<byte>.Shared.Rent(BufferSize);
            int count = encoder.CopyOutput(buffer);
            stream.Write(buffer, 0, count);
            ArrayPool<byte>.Shared.Return(buffer);
            CodedBytes += count;
        }
    }

    private async ValueTask DrainAsync(CancellationToken cancellationToken)
    {
        while (encoder.HasOutput)
        {
            byte[] buffer = ArrayPool<byte>.Shared.Rent(BufferSize);
            int count = encoder.CopyOutput(buffer);
            await stream.WriteAsync(buffer.AsMemory(0, count), cancellationToken).ConfigureAwait(false);
            ArrayPool<byte>.Shared.Return(buffer);
            CodedBytes += count;
        }
    }

    // Marks the writer as busy during one write or flush. If the scope is disposed without a call to End, the call has
    // failed and the writer is marked as broken.
    private readonly struct WriteScope : IDisposable
    {
        private readonly CodedWriter _writer;

        public WriteScope(CodedWriter writer)
        {
            _writer = Interlocked.CompareExchange(ref writer._state, State.Writing, State.Open) switch
            {
                State.Open => writer,
                State.Writing => throw new InvalidOperationException("Another write to this stream has not finished."),
                State.Complete =>
                    throw new InvalidOperationException("The end mark has been written, so nothing more can be."),
                _ => throw new IOException(
                    "An earlier write failed or was cancelled, so the data cannot be continued."),
            };
        }

        public void End(State next) => Interlocked.CompareExchange(ref _writer._state, next, State.Writing);

        public void Dispose() => End(State.Broken);
    }
}
