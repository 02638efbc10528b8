namespace FecStream.Streaming;

/// <summary>
/// Reads the data in a container, or in several end to end, and repairs it on the way, much as a GZipStream
/// decompresses.
/// </summary>
/// <remarks>
/// A read returns only bytes that a 128-bit digest has confirmed, and returns 0 only if no data was lost. Otherwise it
/// throws <see cref="DataLostException"/>, once the data before the loss has been read. A cancelled read may be
/// retried.
/// </remarks>
public sealed class FecDecodingStream : SequentialStream
{
    private readonly CancellationTokenSource _disposal = new();
    private readonly ContainerDecoder _decoder;
    private readonly CodedReader _reader;
    private readonly bool _leaveOpen;

    /// <summary>Creates the stream. The code and layout are read from the container.</summary>
    /// <param name="stream">The stream from which the container is read.</param>
    /// <param name="options">The resources to use.</param>
    /// <param name="leaveOpen">Whether <paramref name="stream"/> stays open when this one is disposed.</param>
    /// <exception cref="ArgumentException">The stream cannot be read, or the options ask for salvage.</exception>
    public FecDecodingStream(Stream stream, DecodeOptions? options = null, bool leaveOpen = false)
    {
        ArgumentNullException.ThrowIfNull(stream);
        BaseStream =
            stream.CanRead ? stream : throw new ArgumentException("The stream cannot be read.", nameof(stream));
        _decoder = options?.OnLoss == LossHandling.Salvage
            ? throw new ArgumentException(
                "A stream returns only confirmed data. To salvage, use DecodeStage.", nameof(options))
            : ContainerDecoder.Create(options ?? new DecodeOptions(), _disposal.Token);
        (_reader, _leaveOpen) = (new CodedReader(stream, _decoder, TimeProvider.System), leaveOpen);
    }

    /// <summary>The stream from which the container is read.</summary>
    public Stream BaseStream { get; }

    /// <summary>What has been found and corrected so far.</summary>
    public DecodeReport Report => _decoder.Report;

    /// <inheritdoc/>
    public override bool CanRead => !_disposal.IsCancellationRequested;

    /// <inheritdoc/>
    public override bool CanWrite => false;

    private CodedReader Reader => CanRead ? _reader : throw new ObjectDisposedException(nameof(FecDecodingStream));

    /// <inheritdoc/>
    /// <exception cref="DataLostException">The next bytes are beyond repair, or the container is cut short.</exception>
    /// <exception cref="UnrecognisedFormatException">
    /// The input is not a container, or is one of a newer format.
    /// </exception>
    /// <exception cref="MemoryLimitException">A stripe needs more memory than the options allow.</exception>
    public override int Read(Span<byte> buffer) => Reader.Read(buffer);

    /// <inheritdoc cref="Read(Span{byte})"/>
    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        Reader.ReadAsync(buffer, shouldStopWaiting: null, cancellationToken);

    /// <summary>Does nothing.</summary>
    public override void Flush()
    {
    }

    /// <inheritdoc/>
    public override async ValueTask DisposeAsync()
    {
        if (BeginDisposal())
        {
            await BaseStream.DisposeAsync().ConfigureAwait(false);
        }

        await base.DisposeAsync().ConfigureAwait(false);
    }

    /// <inheritdoc/>
    protected override void Dispose(bool disposing)
    {
        if (disposing && BeginDisposal())
        {
            BaseStream.Dispose();
        }

        base.Dispose(disposing);
    }

    // Marks this stream as disposed, and returns whether the caller must now dispose the base stream.
    private bool BeginDisposal()
    {
        bool isFirst = CanRead;
        _disposal.Cancel();
        return isFirst && !_leaveOpen;
    }
}
