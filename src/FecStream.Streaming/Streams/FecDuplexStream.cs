using System.IO.Pipelines;
using System.Net.Sockets;

namespace FecStream.Streaming;

/// <summary>
/// Adds error correction to both directions of a connection, much as an SslStream adds encryption. The other end must
/// be another FecDuplexStream, or a relay.
/// </summary>
/// <remarks>
/// One read and one write may be in progress at a time. A read returns only bytes that a 128-bit digest has confirmed,
/// and returns 0 only at the other end's end mark. Disposing writes this end's end mark, which declares the data
/// complete; if the data is incomplete, call <see cref="Abort"/> first. While there is nothing to send, short beacons
/// are written in the background.
/// </remarks>
public sealed class FecDuplexStream : SequentialStream
{
    private static readonly TimeSpan EndMarkTimeout = TimeSpan.FromSeconds(30);

    private readonly CancellationTokenSource _disposal = new();
    private readonly LinkDecoder _decoder;
    private readonly CodedReader _reader;
    private readonly CodedWriter _writer;
    private readonly BeaconSender _beacons;
    private readonly StreamEncoder _encoder;
    private readonly LinkOptions _options;
    private readonly bool _leaveOpen;

    /// <summary>
    /// Wraps a stream that can be read and written at once, such as a NetworkStream or a serial port's.
    /// </summary>
    /// <param name="stream">The connection.</param>
    /// <param name="options">The protection of what this end sends.</param>
    /// <param name="leaveOpen">Whether <paramref name="stream"/> stays open when this one is disposed.</param>
    /// <exception cref="ArgumentException">
    /// The stream goes only one way, or a container cannot carry the code.
    /// </exception>
    /// <exception cref="MemoryLimitException">A full stripe does not fit the memory limit.</exception>
    public FecDuplexStream(Stream stream, LinkOptions? options = null, bool leaveOpen = false)
    {
        ArgumentNullException.ThrowIfNull(stream);
        BaseStream = stream is { CanRead: true, CanWrite: true }
            ? stream
            : throw new ArgumentException("The stream must be readable and writable.", nameof(stream));
        options ??= new LinkOptions();
        uint name = LinkStreamIds.NewCaller();
        _encoder = options.NewEncoder();
        _encoder.SetStreamId(name);
        _writer = new CodedWriter(stream, _encoder);
        _decoder = LinkDecoder.Create(options.Memory, options.WaitsForPeer ? null : name, _disposal.Token);
        _reader = new CodedReader(stream, _decoder, options.TimeProvider);
        _beacons = new BeaconSender(_writer, options.TimeProvider, options.WaitsForPeer);
        (_options, _leaveOpen) = (options, leaveOpen);
    }

    /// <summary>Wraps a pair of pipes, such as a Kestrel connection's.</summary>
    /// <param name="pipe">The connection.</param>
    /// <param name="options">The protection of what this end sends.</param>
    /// <param name="leaveOpen">Whether the pipes are left uncompleted when this stream is disposed.</param>
    public FecDuplexStream(IDuplexPipe pipe, LinkOptions? options = null, bool leaveOpen = false)
        : this(new DuplexPipeStream(pipe ?? throw new ArgumentNullException(nameof(pipe))), options, leaveOpen)
    {
    }

    /// <summary>The connection.</summary>
    public Stream BaseStream { get; }

    /// <summary>What has been found and corrected so far in what the other end sent.</summary>
    public DecodeReport Report => _decoder.Report;

    /// <inheritdoc cref="FecEncodingStream.DataBytesWritten"/>
    public long DataBytesWritten => _writer.DataBytes;

    /// <summary>The bytes that were written to <see cref="BaseStream"/>.</summary>
    public long CodedBytesWritten => _writer.CodedBytes;

    /// <inheritdoc/>
    public override bool CanRead => !_disposal.IsCancellationRequested;

    /// <inheritdoc/>
    public override bool CanWrite => CanRead;

    /// <inheritdoc/>
    public override bool CanTimeout => BaseStream.CanTimeout;

    /// <inheritdoc/>
    public override int ReadTimeout
    {
        get => BaseStream.ReadTimeout;
        set => BaseStream.ReadTimeout = value;
    }

    /// <inheritdoc/>
    public override int WriteTimeout
    {
        get => BaseStream.WriteTimeout;
        set => BaseStream.WriteTimeout = value;
    }

    /// <summary>
    /// Waits until the other end has sent a valid stripe header or beacon. Calling this before reading or writing is
    /// optional.
    /// </summary>
    /// <exception cref="UnrecognisedFormatException">
    /// The other end has sent something else, or has closed the connection.
    /// </exception>
    public async Task WaitForPeerAsync(CancellationToken cancellationToken = default)
    {
        await Reader().ReadAsync(Memory<byte>.Empty, () => _decoder.HasPeer, cancellationToken).ConfigureAwait(false);
        if (_options.WaitsForPeer)
        {
            _encoder.SetStreamId(LinkStreamIds.AnswerTo(_decoder.Peer!.Value));
        }

        if (!_decoder.HasData)
        {
            _decoder.ThrowIfDataIsLost();
        }

        // A beacon is sent even if one was sent before: on a serial line, the other end may not have been listening
        // then.
        _beacons.Answer();
    }

    /// <inheritdoc/>
    /// <exception cref="DataLostException">
    /// The next bytes are beyond repair, or the connection ended without its end mark.
    /// </exception>
    /// <exception cref="UnrecognisedFormatException">
    /// The other end does not speak the format, or speaks a newer one.
    /// </exception>
    /// <exception cref="MemoryLimitException">A stripe needs more memory than the options allow.</exception>
    public override int Read(Span<byte> buffer) => Reader().Read(buffer);

    /// <inheritdoc cref="Read(Span{byte})"/>
    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        Reader().ReadAsync(buffer, shouldStopWaiting: null, cancellationToken);

    /// <inheritdoc/>
    public override void Write(ReadOnlySpan<byte> buffer) => Send(buffer, _options.AutoFlush, isLast: false);

    /// <inheritdoc/>
    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) =>
        SendAsync(buffer, _options.AutoFlush, isLast: false, cancellationToken);

    /// <summary>Sends what is pending as a short stripe.</summary>
    public override void Flush() => Send([], flush: true, isLast: false);

    /// <inheritdoc cref="Flush"/>
    public override Task FlushAsync(CancellationToken cancellationToken) =>
        SendAsync(default, flush: true, isLast: false, cancellationToken).AsTask();

    /// <summary>
    /// Sends the pending data and the end mark, after which the other end's reads return 0. This end can still read.
    /// </summary>
    public void CompleteWrites() => Send([], flush: true, isLast: true);

    /// <inheritdoc cref="CompleteWrites"/>
    public Task CompleteWritesAsync(CancellationToken cancellationToken = default) =>
        SendAsync(default, flush: true, isLast: true, cancellationToken).AsTask();

    /// <summary>
    /// Stops sending, without an end mark. The other end reports the data as truncated when the connection closes.
    /// </summary>
    public void Abort()
    {
        _writer.Break();
        _beacons.Dispose();
    }

    /// <summary>
    /// Aborts, and sends a beacon that reports the abort to the other end. This matters on a serial line, which has no
    /// close that the other end could detect.
    /// </summary>
    public async Task AbortAsync(CancellationToken cancellationToken = default)
    {
        ObjectDisposedException.ThrowIf(!CanWrite, this);
        Abort();
        await _beacons.SuspendAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            if (_decoder.HasPeer || !_options.WaitsForPeer)
            {
                await _writer.SendBeaconAsync(cancellationToken).ConfigureAwait(false);
            }
        }
        finally
        {
            _beacons.Resume();
        }
    }

    /// <summary>
    /// Sends the end mark, unless a read or a write has failed, and closes the connection. This may wait up to 30
    /// seconds for the other end to accept the data, and on TCP up to 30 more for all sent bytes to arrive.
    /// </summary>
    public override async ValueTask DisposeAsync()
    {
        await CloseAsync(blocks: false).ConfigureAwait(false);
        await base.DisposeAsync().ConfigureAwait(false);
    }

    /// <inheritdoc cref="DisposeAsync"/>
    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            CloseAsync(blocks: true).GetAwaiter().GetResult();
        }

        base.Dispose(disposing);
    }

    /// <summary>
    /// Keeps reading after the end mark until the connection closes, and throws if the other end aborts first.
    /// </summary>
    internal async Task WatchUntilClosedAsync(CancellationToken cancellationToken)
    {
        _decoder.ReadsPastTheEnd = true;
        await Reader().ReadAsync(Memory<byte>.Empty, shouldStopWaiting: null, cancellationToken).ConfigureAwait(false);
    }

    private async Task CloseAsync(bool blocks)
    {
        if (!CanWrite)
        {
            return;
        }

        try
        {
            // No end mark is sent after a failed read, because the reply to a truncated request is not complete either.
            if (_writer.IsOpen && !_reader.HasFailed)
            {
                using CancellationTokenSource limit = new(EndMarkTimeout, _options.TimeProvider);
                await CompleteWritesAsync(limit.Token).WaitAsync(limit.Token).ConfigureAwait(false);
            }

            _disposal.Cancel();
            _beacons.Dispose();
            if (_writer.IsComplete && !_leaveOpen && BaseStream is NetworkStream network)
            {
                await LingeringClose.RunAsync(network.Socket).ConfigureAwait(false);
            }
        }
        catch (Exception failure) when (failure is IOException or ObjectDisposedException or OperationCanceledException)
        {
            // The other end has closed or is not reading. That is an error only if data, and not just the end mark, is
            // unsent.
            if (_writer.HasUnsentData)
            {
                throw new IOException("The last data could not be sent.", failure);
            }
        }
        finally
        {
            _disposal.Cancel();
            Abort();
            if (!_leaveOpen && blocks)
            {
                BaseStream.Dispose();
            }
            else if (!_leaveOpen)
            {
                await BaseStream.DisposeAsync().ConfigureAwait(false);
            }
        }
    }

    // An end that only reads must still send a beacon, or a relay would conclude that it does not speak the format.
    private CodedReader Reader()
    {
        ObjectDisposedException.ThrowIf(!CanRead, this);
        _beacons.Announce();
        return _reader;
    }

    private void Send(ReadOnlySpan<byte> data, bool flush, bool isLast)
    {
        ObjectDisposedException.ThrowIf(!CanWrite, this);
        _beacons.Suspend();
        try
        {
            if (!data.IsEmpty)
            {
                _writer.Write(data);
            }

            if (flush)
            {
                _writer.Flush(isLast);
            }
        }
        finally
        {
            _beacons.Resume();
        }
    }

    private async ValueTask SendAsync(
        ReadOnlyMemory<byte> data, bool flush, bool isLast, CancellationToken cancellationToken)
    {
        ObjectDisposedException.ThrowIf(!CanWrite, this);
        try
        {
            await _beacons.SuspendAsync(cancellationToken).ConfigureAwait(false);
        }
        catch (OperationCanceledException) when (!data.IsEmpty)
        {
            _writer.Break();
            throw;
        }

        try
        {
            if (!data.IsEmpty)
            {
                await _writer.WriteAsync(data, cancellationToken).ConfigureAwait(false);
            }

            if (flush)
            {
                await _writer.FlushAsync(isLast, cancellationToken).ConfigureAwait(false);
            }
        }
        finally
        {
            _beacons.Resume();
        }
    }
}
