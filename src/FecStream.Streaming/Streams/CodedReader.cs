using System.Buffers;
using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace FecStream.Streaming;

/// <summary>
/// Reads coded bytes from a stream into a <see cref="StreamDecoder"/>, and returns the decoded data. It supports both
/// blocking and asynchronous reads.
/// </summary>
internal sealed class CodedReader(Stream stream, StreamDecoder decoder, TimeProvider time)
{
    private const int BufferSize = 256 * 1024;

    // Even a tiny cell uses a whole slot of the cell pool, so a buffer full of tiny stripes is decoded in slices to
    // limit memory.
    private const int SliceSize = 32 * 1024;

    private readonly bool _mayPause = !stream.CanSeek;
    private ExceptionDispatchInfo? _failure;
    private (byte[] Buffer, int Start, int End)? _unread;
    private bool _lastReadFilledBuffer;
    private int _isReading;

    /// <summary>Whether a read has thrown, other than by being cancelled.</summary>
    public bool HasFailed { get; private set; }

    public int Read(Span<byte> buffer)
    {
        Enter();
        try
        {
            while (NeedsInput())
            {
                ValueTask step = StepAsync(blocks: true, CancellationToken.None);
                Debug.Assert(step.IsCompleted, "A step that blocks does not await.");
                step.GetAwaiter().GetResult();
            }

            return decoder.CopyData(buffer);
        }
        catch
        {
            HasFailed = true;
            throw;
        }
        finally
        {
            Leave();
        }
    }

    /// <param name="buffer">
    /// Receives the data. If the buffer is empty, the method only waits until data is available.
    /// </param>
    /// <param name="shouldStopWaiting">An optional condition that ends the wait before any data is available.</param>
    /// <param name="cancellationToken">Ends the wait, and leaves the reader usable.</param>
    public async ValueTask<int> ReadAsync(
        Memory<byte> buffer, Func<bool>? shouldStopWaiting, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        Enter();
        try
        {
            while (shouldStopWaiting?.Invoke() != true && NeedsInput())
            {
                await StepAsync(blocks: false, cancellationToken).ConfigureAwait(false);
            }

            return decoder.CopyData(buffer.Span);
        }
        catch (Exception failure) when (failure is not OperationCanceledException)
        {
            HasFailed = true;
            throw;
        }
        finally
        {
            Leave();
        }
    }

    private void Enter()
    {
        if (Interlocked.Exchange(ref _isReading, 1) == 1)
        {
            throw new InvalidOperationException("Another read of this stream has not finished.");
        }
    }

    private void Leave() => Volatile.Write(ref _isReading, 0);

    // Data that was confirmed before a failure is returned first. After that, every read throws the failure.
    private bool NeedsInput()
    {
        if (decoder.HasData)
        {
            return false;
        }

        _failure?.Throw();
        if (decoder.IsDone)
        {
            decoder.ThrowIfDataIsLost();
            return false;
        }

        return true;
    }

    private async ValueTask StepAsync(bool blocks, CancellationToken cancellationToken)
    {
        if (_unread is null)
        {
            await FillAsync(blocks, cancellationToken).ConfigureAwait(false);
        }

        if (_unread is (byte[] buffer, int start, int end))
        {
            int next = Math.Min(start + SliceSize, end);
            _unread = next < end ? (buffer, next, end) : null;
            Decode(buffer.AsMemory(start..next));
            if (_unread is null)
            {
                ArrayPool<byte>.Shared.Return(buffer);
            }
        }
    }

    private async ValueTask FillAsync(bool blocks, CancellationToken cancellationToken)
    {
        TimeSpan? timeout = decoder.ReadTimeout;
        if (!blocks && _mayPause && !_lastReadFilledBuffer && timeout is null)
        {
            await stream.WaitToReadAsync(cancellationToken).ConfigureAwait(false);
        }

        // The buffer goes back to its pool only after a read that is known to have ended.
        byte[] buffer = ArrayPool<byte>.Shared.Rent(BufferSize);
        int? count = (timeout, blocks) switch
        {
            (null, true) => stream.Read(buffer),
            (null, false) => await stream.ReadAsync(buffer, cancellationToken).ConfigureAwait(false),
            (TimeSpan limit, true) => ReadWithinAsync(buffer, limit, cancellationToken).GetAwaiter().GetResult(),
            (TimeSpan limit, false) => await ReadWithinAsync(buffer, limit, cancellationToken).ConfigureAwait(false),
        };
        if (count is null)
        {
            decoder.GiveUp();
            return;
        }

        (_lastReadFilledBuffer, _unread) = (count == buffer.Length, (buffer, 0, count.Value));
    }

    // Returns null if the read times out. Some streams ignore cancellation, so such a read is abandoned and not
    // awaited.
    private async Task<int?> ReadWithinAsync(byte[] buffer, TimeSpan timeout, CancellationToken cancellationToken)
    {
        using CancellationTokenSource stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        long start = time.GetTimestamp();
        Task<int> read = stream.ReadAsync(buffer, stop.Token).AsTask();
        await ((Task)read).WaitAsync(timeout, time, CancellationToken.None)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (read.IsCompleted)
        {
            int count = await read.ConfigureAwait(false);
            decoder.RecordWait(time.GetElapsedTime(start));
            return count;
        }

        await stop.CancelAsync().ConfigureAwait(false);
        return null;
    }

    private void Decode(ReadOnlyMemory<byte> input)
    {
        try
        {
            if (input.IsEmpty)
            {
                decoder.Finish();
            }
            else
            {
                decoder.Take(input, _mayPause && _unread is null);
            }
        }
        catch (Exception failure)
        {
            _failure = ExceptionDispatchInfo.Capture(failure);
        }
    }
}
