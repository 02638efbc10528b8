namespace FecStream.Streaming;

/// <summary>Writes a container to another stream, much as a GZipStream compresses into one.</summary>
/// <remarks>
/// Without flushes, the bytes are those of <see cref="EncodeStage"/>. Disposing writes the end mark, which tells the
/// reader that the data is whole. If it is not, call <see cref="Abort"/> first.
/// </remarks>
public sealed class FecEncodingStream : SequentialStream
{
    private readonly CodedWriter _writer;
    private readonly bool _leaveOpen;
    private bool _isDisposed;

    /// <summary>Makes the stream; without options, with 10% parity in stripes of 32 MiB.</summary>
    /// <param name="stream">Gets the container.</param>
    /// <param name="options">The protection.</param>
    /// <param name="leaveOpen">Whether <paramref name="stream"/> stays open when this one is disposed.</param>
    /// <exception cref="ArgumentException">
    /// The stream cannot be written, or a container cannot carry the code.
    /// </exception>
    /// <exception cref="MemoryLimitException">The largest stripe does not fit the memory limit.</exception>
    public FecEncodingStream(Stream stream, EncodeOptions? options = null, bool leaveOpen = false)
    {
        ArgumentNullException.ThrowIfNull(stream);
        BaseStream =
            stream.CanWrite ? stream : throw new ArgumentException("The stream cannot be written.", nameof(stream));
        options ??= new EncodeOptions();
        StripeSettings settings = StripeSettings.For(options, StripeCutter.LongestStripe(options.Interleave));
        (_writer, _leaveOpen) = (new CodedWriter(stream, new StreamEncoder(options, settings, isLink: false)), leaveOpen);
    }

    /// <summary>The stream that gets the container.</summary>
    public Stream BaseStream { get; }

    /// <summary>The bytes that were written to this stream.</summary>
    public long DataBytesWritten => _writer.DataBytes;

    /// <summary>The bytes that were written to <see cref="BaseStream"/>.</summary>
    public long CodedBytesWritten => _writer.CodedBytes;

    /// <inheritdoc/>
    public override bool CanRead => false;

    /// <inheritdoc/>
    public override bool CanWrite => !_isDisposed;

    private CodedWriter Writer => _isDisposed ? throw new ObjectDisposedException(nameof(FecEncodingStream)) : _writer;

    /// <inheritdoc/>
    public override void Write(ReadOnlySpan<byte> buffer) => Writer.Write(buffer);

    /// <inheritdoc/>
    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) =>
        Writer.WriteAsync(buffer, cancellationToken);

    /// <summary>
    /// Writes what is pending as a short stripe, so that a reader can have it now. A short stripe costs more, and
    /// survives only a short burst.
    /// </summary>
    public override void Flush() => Writer.Flush(isLast: false);

    /// <inheritdoc cref="Flush"/>
    public override Task FlushAsync(CancellationToken cancellationToken) =>
        Writer.FlushAsync(isLast: false, cancellationToken).AsTask();

    /// <summary>Writes what is pending and the end mark, as disposing would.</summary>
    public void CompleteWrites() => Writer.Flush(isLast: true);

    /// <inheritdoc cref="CompleteWrites"/>
    public Task CompleteWritesAsync(CancellationToken cancellationToken = default) =>
        Writer.FlushAsync(isLast: true, cancellationToken).AsTask();

    /// <summary>Gives up the container. Nothing more is written, and a reader will find it cut short.</summary>
    public void Abort() => _writer.Break();

    /// <inheritdoc/>
    public override async ValueTask DisposeAsync()
    {
        try
        {
            if (!_isDisposed && _writer.IsOpen)
            {
                await _writer.FlushAsync(isLast: true, CancellationToken.None).ConfigureAwait(false);
            }
        }
        finally
        {
            if (BeginDisposal())
            {
                await BaseStream.DisposeAsync().ConfigureAwait(false);
            }

            await base.DisposeAsync().ConfigureAwait(false);
        }
    }

    /// <inheritdoc/>
    protected override void Dispose(bool disposing)
    {
        try
        {
            if (disposing && !_isDisposed && _writer.IsOpen)
            {
                _writer.Flush(isLast: true);
            }
        }
        finally
        {
            if (disposing && BeginDisposal())
            {
                BaseStream.Dispose();
            }

            base.Dispose(disposing);
        }
    }

    // Says whether the base stream is now to be disposed.
    private bool BeginDisposal() => !Interlocked.Exchange(ref _isDisposed, true) && !_leaveOpen;
}
