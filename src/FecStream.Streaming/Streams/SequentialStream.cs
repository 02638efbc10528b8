namespace FecStream.Streaming;

/// <summary>
/// The base class of the coding streams. It disables seeking, and routes every read and write overload to the span and
/// memory overloads.
/// </summary>
public abstract class SequentialStream : Stream
{
    private protected SequentialStream()
    {
    }

    /// <inheritdoc/>
    public sealed override bool CanSeek => false;

    /// <inheritdoc/>
    public sealed override long Length => throw CannotSeek();

    /// <inheritdoc/>
    public sealed override long Position
    {
        get => throw CannotSeek();
        set => throw CannotSeek();
    }

    /// <inheritdoc/>
    public sealed override long Seek(long offset, SeekOrigin origin) => throw CannotSeek();

    /// <inheritdoc/>
    public sealed override void SetLength(long value) => throw CannotSeek();

    /// <inheritdoc/>
    public override int Read(Span<byte> buffer) => throw new NotSupportedException("This stream cannot be read.");

    /// <inheritdoc/>
    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        throw new NotSupportedException("This stream cannot be read.");

    /// <inheritdoc/>
    public override void Write(ReadOnlySpan<byte> buffer) =>
        throw new NotSupportedException("This stream cannot be written.");

    /// <inheritdoc/>
    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) =>
        throw new NotSupportedException("This stream cannot be written.");

    /// <inheritdoc/>
    public sealed override int Read(byte[] buffer, int offset, int count) =>
        Read(ValidatedSlice(buffer, offset, count).Span);

    /// <inheritdoc/>
    public sealed override int ReadByte()
    {
        byte value = 0;
        return Read(new Span<byte>(ref value)) == 1 ? value : -1;
    }

    /// <inheritdoc/>
    public sealed override Task<int> ReadAsync(
        byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        ReadAsync(ValidatedSlice(buffer, offset, count), cancellationToken).AsTask();

    /// <inheritdoc/>
    public sealed override IAsyncResult BeginRead(
        byte[] buffer, int offset, int count, AsyncCallback? callback, object? state) =>
        TaskToAsyncResult.Begin(ReadAsync(buffer, offset, count), callback, state);

    /// <inheritdoc/>
    public sealed override int EndRead(IAsyncResult asyncResult) => TaskToAsyncResult.End<int>(asyncResult);

    /// <inheritdoc/>
    public sealed override void Write(byte[] buffer, int offset, int count) =>
        Write(ValidatedSlice(buffer, offset, count).Span);

    /// <inheritdoc/>
    public sealed override void WriteByte(byte value) => Write([value]);

    /// <inheritdoc/>
    public sealed override Task WriteAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        WriteAsync(ValidatedSlice(buffer, offset, count), cancellationToken).AsTask();

    /// <inheritdoc/>
    public sealed override IAsyncResult BeginWrite(
        byte[] buffer, int offset, int count, AsyncCallback? callback, object? state) =>
        TaskToAsyncResult.Begin(WriteAsync(buffer, offset, count), callback, state);

    /// <inheritdoc/>
    public sealed override void EndWrite(IAsyncResult asyncResult) => TaskToAsyncResult.End(asyncResult);

    private static Memory<byte> ValidatedSlice(byte[] buffer, int offset, int count)
    {
        ValidateBufferArguments(buffer, offset, count);
        return buffer.AsMemory(offset, count);
    }

    private static NotSupportedException CannotSeek() => new("A coded stream has no length and cannot seek.");
}
