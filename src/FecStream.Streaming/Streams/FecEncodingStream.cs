namespace FecStream.Streaming;

/// <summary>Writes a container to another stream, much as a GZipStream compresses into one.</summary>
/// <remarks>
/// Without flushes, the output is the same as that of <see cref="EncodeStage"/>. Disposing writes the end mark, which
/// declares the data complete. If the data is incomplete, call <see cref="Abort"/> first.
/// </remarks>
public sealed class FecEncodingStream : SequentialStream
{
    private readonly CodedWriter _writer;
    private readonly bool _leaveOpen;
    private bool _isDisposed;

    /// <summary>Creates the stream. The default options give 10% parity in stripes of 32 MiB.</summary>
    /// <param name="stream">The stream to which the container is written.</param>
    /// <param name="options">How much protection the container gets.</param>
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
        _writer = new CodedWriter(stream, new StreamEncoder(options, settings, isLink: false));
        _leaveOpen = leaveOpen;
    }

    /// <summary>The stream to which the container is written.</summary>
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
    /// Writes the pending data as a short stripe, so that a reader can decode it now. A short stripe has more overhead,
    /// and survives only a short burst.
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

    /// <summary>
    /// Abandons the container. Nothing more is written, and a reader will report the container as truncated.
    /// </summary>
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

    // Marks this stream as disposed, and returns whether the caller must now dispose the base stream.
    private bool BeginDisposal() => !Interlocked.Exchange(ref _isDisposed, true) && !_leaveOpen;
}
